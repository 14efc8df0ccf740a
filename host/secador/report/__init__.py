"""HTML reports. Each is one file that opens offline."""
