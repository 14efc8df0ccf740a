"""The board's log: its format, which the host imports, and the writer."""
