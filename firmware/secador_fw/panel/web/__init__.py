"""The phone page: the board's own Wi-Fi and a small HTTP server. It is on the heap only while awake."""
