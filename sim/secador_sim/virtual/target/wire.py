"""Messages between the host and the virtual board's process: a kind, a length, then that many bytes."""

HEADER = "<BH"
HEADER_BYTES = 3
SERIAL_CHUNK_BYTES = 256  # the most that the board's receive buffer is sent at once

# From the host.
START = 1  # JSON: the board's table and its state at power-on
RUN = 2  # GRANT, then the readings as floats, then serial bytes
EVALUATE = 3  # Python source

GRANT = "<qBf"  # the time to run until, in µs; flags; what the supply can give, in W
GRANT_BYTES = 13
CLOCK_LOST = 1
FLASH_FULL = 2
PORT_UNREAD = 4
BUTTON_DOWN = 8
MORE_INPUT = 16

# From the board.
WAITING = 11  # SUMMARY, STATUS, the firmware's outputs as floats, then a code and a channel for each alarm
SERIAL = 12  # bytes for the host
RESULT = 13  # JSON: what EVALUATE gave
CLOCK = 14  # JSON: the DS3231's offset from the board's time in seconds, or null once it has stopped
STOPPED = 15  # JSON: why the processor reset or lost power
FORMATTED = 16  # the filesystem could not be mounted, and was made anew

# The count of outputs; whether the batch is dry; serial bytes that stand in the way of more.
SUMMARY = "<BBH"
SUMMARY_BYTES = 4
# Now and the next wake-up in µs; unread serial bytes; control steps; fan, damper and flap; LED.
STATUS = "<qqHIfffB"
STATUS_BYTES = 35

METER_RECORD = "<IIIIII"  # see `meter`
