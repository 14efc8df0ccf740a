"""What `board_emulator` runs on the emulated Pico, after setting UNIX_S and STEPS.

It skips the firmware's waits, times its feeds, and stands in for probes, clock, display, host and phone.
`script` is resumed each time that the main loop would sleep.
"""

HARNESS = r"""
import gc, io, json, machine, micropython, select, sys, time
class Fake:
    def __init__(self, real, **replaced):
        self.real = real
        for name in replaced: setattr(self, name, replaced[name])
    def __getattr__(self, name): return getattr(self.real, name)
def nothing(*_, **__): pass
def again(*_): raise OSError(11)
def tell(name, value): print("@", json.dumps([name, value]))
skipped_ms = done = busy_us = longest_us = deepest = 0
fed_us, asking = None, []
recorded = open("lib/recorded", "rb")
def read(hardware, readings):
    real_read(hardware, readings)
    recorded.readinto(readings)
def stat(path):
    global deepest
    deepest = max(deepest, micropython.stack_use())
    if path != "/page.mpy": raise OSError(2)
    return (0x8000,) * 10
def feed():
    global fed_us, busy_us, longest_us, real_read
    spent_us = time.ticks_diff(time.ticks_us(), fed_us) if fed_us else 0
    busy_us, longest_us = busy_us + spent_us, max(longest_us, spent_us)
    chips = None if done else getattr(sys.modules.get("secador_fw.hardware"), "Hardware", None)
    if chips and chips.read is not read:
        real_read, chips.read, chips.clock_s = chips.read, read, lambda _: UNIX_S + 10 * done
        chips.safe, sys.modules["secador_fw.pager"].pages.stat = nothing, stat
    fed_us = time.ticks_us()
def stage(name):
    global busy_us, longest_us, deepest
    gc.collect()
    tell(name, [gc.mem_alloc(), longest_us, busy_us, deepest])
    busy_us = longest_us = deepest = 0
def accept():
    if not asking or asking[0] is None: again()
    request, asking[0] = io.BytesIO(asking[0]), None
    def send(data):
        if len(asking) == 1:
            asking.append(bytes(data[9:12]))
            stage("page")
            feed()
        return len(data)
    return Fake(None, recv=request.read, send=send, setblocking=nothing, close=asking.clear), None
def script():
    global done
    start = sys.modules["secador_fw.start"]
    station, front = start.station, start.front
    stage("boot")
    front.screen.lcd.light = False
    while done < STEPS:
        while station.steps == done: yield
        done += 1
        tell("outputs", [value if value == value else None for value in station.outputs])
    stage("running")
    tell("alarms", station.alarms.active)
    from secador_fw.link import console, server
    real = select.poll()
    real.register(sys.stdout, select.POLLOUT)
    port = console.Console()
    poller.poll, poller.ipoll, link = real.poll, real.ipoll, server.Server(port, None)
    host.stdin.buffer, began_us = io.BytesIO(b'#00000000{"paced":' + b"1" * 2030), time.ticks_us()
    port.write = nothing
    for _ in range(8): link.serve(0), feed()
    tell("byte_us", time.ticks_diff(time.ticks_us(), began_us) / 2048)
    poller.poll, link, port = poll, None, None
    from secador_fw.link.commands import Commands
    for command in ("status", "sync"): Commands(station, "fw_a", "").run(command, {})
    stage("asked")
    front.screen.lcd.light = True
    front.screen.turn(1)
    yield
    stage("menu")
    front.screen.turn(2)
    front.screen.lcd.light = False
    yield
    stage("display")
    sys.modules["network"] = Fake(None, AP_IF=1, WLAN=lambda _: Fake(
        None, config=nothing, active=nothing, deinit=nothing, status=lambda: 3, ifconfig=lambda: ("h",)))
    sys.modules["socket"] = Fake(
        None, AF_INET=0, SOCK_STREAM=0, SOCK_DGRAM=0, SOL_SOCKET=0, SO_REUSEADDR=0, socket=lambda *_: Fake(
            None, setsockopt=nothing, bind=nothing, setblocking=nothing, listen=nothing, close=nothing,
            recvfrom=again, accept=accept))
    front.wake()
    for line, body in (
        (b"GET /", b""), (b"GET /status", b""), (b"GET /crops", b""), (b"POST /batch-end", b""),
        (b"POST /batch-start", b'{"crop":"mango"}'), (b"POST /batch-reading", b'{"wb_pct":80}'),
    ):
        head = " HTTP/1.1\r\nHost: h\r\nX-Secador: 1\r\nContent-Length: %d\r\n\r\n" % len(body)
        asking.append(line + head.encode() + body)
        while asking and not station.fault:
            answered = asking[-1]
            yield
        tell("answers", answered)
    tell("end", [station.fault, station.settings["crop"]])
    raise SystemExit
running = script()
def poll(wait_ms):
    global skipped_ms, fed_us
    feed()
    skipped_ms += max(wait_ms, 50) if wait_ms else 0
    next(running)
    fed_us = time.ticks_us()
    return ()
poller = Fake(None, poll=poll, register=nothing)
host = Fake(sys, path=sys.path, modules=sys.modules, stdin=Fake(None),
            implementation=Fake(sys.implementation, version=(1, 26, 0)))
def bus(**pins):
    real = machine.SoftI2C(**pins)
    return Fake(real, writeto=lambda address, data: address == 0x27 or real.writeto(address, data))
sys.modules.update(
    sys=host,
    time=Fake(time, ticks_ms=lambda: time.ticks_add(time.ticks_ms(), skipped_ms)),
    select=Fake(select, poll=lambda: poller),
    machine=Fake(machine, SoftI2C=bus, WDT=lambda timeout: Fake(None, feed=feed)),
)
stage("harness")
"""
