"""One chip or actuator a file. The bus or pin is passed in, and buffers are allocated once.

A sensor's `read` returns a number, NO_READING or OPEN_CIRCUIT, and may raise OSError from its bus. A part
that works in the background has `poll(now_ms)`, which returns the milliseconds until it next needs a call.
"""

IDLE_MS = 1000  # what `poll` returns when there is nothing to do
SHORT_PRESS = 1
LONG_PRESS = 2

TYPE_CHECKING = False
if TYPE_CHECKING:
    from _mpy_shed.time_mp import _TicksMs

    Ticks = _TicksMs  # opaque, so the type checker refuses plain arithmetic on a count that wraps
else:
    Ticks = int
