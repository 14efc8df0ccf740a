import json
import math
import time

import pytest
from support.bench import needs_micropython
from support.board import coffee, flash_files, flashed, pass_time, plugged_in

from secador import read_log
from secador_fw.control import signals as sig
from secador_fw.control.settings import CROP_KEYS

pytestmark = needs_micropython


@pytest.fixture
def port():
    with plugged_in(flashed()) as port:
        yield port


@pytest.fixture
def ask(secador, port):
    def run(*words):
        result = secador(*words, "--port", port.path, "--json")
        assert result.exit_code == 0, result.output
        return json.loads(result.stdout)

    return run


def test_status_gives_readings_mode_reason_estimates_and_advice(secador, port, ask):
    ask("batch", "start")
    port.board.readings[sig.STORE_1] = math.inf
    pass_time(port, 900)
    status = ask("status")
    assert status["readings"]["chamber_in"] == pytest.approx(37, abs=0.3)
    assert status["readings"]["store_1"] is None
    assert status["outputs"]["fan"] == pytest.approx(port.board.fan, abs=0.02)
    assert {"code": "probe-open", "channel": "store_1"}.items() <= status["alarms"][0].items()

    text = secador("status", "--port", port.path).stdout
    for words in (
        "Drying",
        "because",
        "106 kg of coffee",
        "Store charge",
        "Battery",
        "Expected finish",
        "(estimate)",
    ):
        assert words in text
    assert "wire is broken: store, hot end (store_1).\n  Tighten its terminals" in text


def test_watch_shows_new_readings_until_ctrl_c(secador, port, mocker):
    def warm_up(_):
        if sleep.call_count > 1:
            raise KeyboardInterrupt
        port.board.readings[sig.AMBIENT_RH] = 21
        pass_time(port, 30)

    sleep = mocker.patch("secador.commands.status.time").sleep
    sleep.side_effect = warm_up
    result = secador("status", "--watch", "--port", port.path)
    assert result.exit_code == 0
    assert result.stdout.index("55.0 %") < result.stdout.index("21.0 %")


@pytest.mark.parametrize(("board", "clock_s"), [("pico", None), ("esp32", 1_600_000_000)])
def test_a_wrong_clock_is_set_only_with_consent_in_either_epoch(secador, mocker, board, clock_s):
    with plugged_in(flashed(board), board, clock_s) as port:
        assert "--set-clock" in secador("status", "--port", port.path).stdout
        mocker.patch("secador.board.asking.at_keyboard", return_value=True)
        secador("status", "--port", port.path, input="n\n")
        assert "The clock is set" in secador("status", "--port", port.path, input="y\n").stdout
        with port.lock:
            port.board.cut_power()
            port.board.power_on()
        assert abs(json.loads(secador("status", "--json", "--port", port.path).stdout)["clock_error_s"]) < 60


def test_a_computer_with_a_wrong_date_never_sets_the_board(secador, port, mocker):
    mocker.patch("secador.board.status.time", wraps=time).time.return_value = 1e9
    assert "--set-clock" not in secador("status", "--port", port.path).stdout
    assert "Set its clock first" in secador("status", "--set-clock", "--port", port.path).stderr


def test_config_reads_compares_and_writes_only_when_told(secador, port, ask):
    assert ask("config")["settings"] == coffee()
    hotter = ("config", "coffee", "--set", "crop.limit_c=48", "--policy", "thermostat")
    before = flash_files(port, "settings")
    changes = ask(*hotter)["differences"]
    assert changes["limit_c"] == {"board": 45, "file": 48}
    assert changes.keys() - set(CROP_KEYS) == {"policy"}
    assert "limit_c" in secador(*hotter, "--port", port.path).stdout
    assert flash_files(port, "settings") == before
    ask("batch", "start")
    assert ask(*hotter, "--write")["written"]
    assert ask(*hotter[:-2])["differences"] == {}
    assert {"limit_c": 48, "running": True}.items() <= ask("status").items()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("config coffee --set crop.limit_c=nan --write", "crop.limit_c"),
        ("config --write", "Name the preset"),
        ("status --watch --json", "--watch"),
        ("batch start --load nan", "--load"),
        ("batch start --load 0", "--load"),
        ("batch start --name \x1b[2J", "--name"),
        ("batch start --moisture 97", "--moisture"),
        ("batch reading", "either --moisture"),
        ("batch reading --moisture 12 --sample-now 100", "either --moisture"),
        ("batch reading --sample-start 110 --sample-now 200", "their order"),
        ("batch reading --sample-start 200 --sample-now 0,11", "one unit"),
        ("batch override --fan 101", "--fan"),
        ("check --reference 40", "--match bath"),
        ("flash --board pica", "pico"),
        ("hil --hours inf", "--hours"),
    ],
)
def test_bad_input_is_refused_before_any_port_is_opened(secador, words, cause):
    result = secador(*words.split(" "), "--port", "absent")
    assert result.exit_code == 2
    assert cause in result.stderr


def test_nothing_changes_the_crop_under_a_running_batch(secador, port, ask):
    assert "mango" in secador("batch", "start", "--crop", "mangos", "--port", port.path).stderr
    ask("batch", "start")
    for words in (("batch", "start", "--crop", "mango"), ("config", "mango", "--write")):
        result = secador(*words, "--port", port.path)
        assert (result.exit_code, "End " in result.stderr) == (2, True)
    assert ask("config")["settings"] == coffee()


def test_a_new_crop_brings_its_limit_and_the_boards_own_keeps_its_calibration(secador):
    with plugged_in(flashed(rate_per_h=0.2)) as port:
        for crop, expected in (("Coffee", (0.2, 45, 106)), ("mango", (0.4, 60, 106))):
            assert secador("batch", "start", "--crop", crop, "--load", 30, "--port", port.path).exit_code == 0
            settings = json.loads(secador("config", "--json", "--port", port.path).stdout)["settings"]
            assert (settings["rate_per_h"], settings["limit_c"], settings["load_kg"]) == expected
            assert "Ended" in secador("batch", "end", "--port", port.path).stdout
        assert "No batch" in secador("batch", "end", "--port", port.path).stdout


def test_a_new_crop_does_not_pass_default_settings_off_as_the_dryers(secador):
    with plugged_in(flashed() | {"settings.0": b"damaged"}) as port:
        mango = ("batch", "start", "--crop", "mango", "--port", port.path)
        assert "lost its settings" in secador(*mango).stderr
        secador("config", "coffee", "--write", "--port", port.path)
        assert json.loads(secador("config", "--json", "--port", port.path).stdout)["settings"] == coffee()
        pass_time(port, 10)
        assert secador(*mango).exit_code == 0


def test_a_batchs_name_stays_text_through_a_power_cut_and_into_the_log(secador, port, ask):
    name = '=1+1 <script>[red]"Ñ\\ 🌱%s{0}'
    assert ask("batch", "start", "--name", name, "--load", 12.5)["batch"] == name
    with port.lock:
        port.board.cut_power()
        port.board.power_on()
    assert f"{name}: 12.5 kg of coffee" in secador("status", "--port", port.path).stdout
    events = read_log(ask("log", "pull")["log"]).events
    assert [event.details["name"] for event in events if event.name == "batch-start"] == [name]


def test_an_override_moves_the_pins_and_then_lets_go(secador, port):
    assert (
        secador(
            "batch", "override", "--fan", 60, "--damper", 100, "--minutes", 1, "--port", port.path
        ).exit_code
        == 0
    )
    pass_time(port, 30)
    assert (port.board.fan, port.board.damper) == pytest.approx((0.6, 1), abs=0.01)
    pass_time(port, 700)
    assert port.board.fan == 0


def test_hil_matches_the_core_runtime_through_a_power_cut_and_leaves_the_board_alone(secador, port, ask):
    scenario = ("--hours", 0.75, "--fault", "power-cut@0.4+0.1", "--fault", "open:store_1@0.1")
    pass_time(port, 20)
    core = json.loads(secador("simulate", *scenario, "--json").stdout)
    before = flash_files(port, "settings")
    hil = ask("hil", *scenario)
    assert (hil["alarms"], hil["reboots"]) == (core["alarms"], 1)
    for key in ("final_moisture_wb_pct", "fan_wh", "peak_c"):
        assert hil[key] == pytest.approx(core[key], rel=0.01)
    assert hil["fan_wh"] > 0 == port.board.fan
    assert flash_files(port, "settings") == before
    assert {"running": False, "alarms": []}.items() <= ask("status").items()
    assert [event.name for event in read_log(ask("log", "pull")["log"]).events] == ["boot"]


def test_hil_drives_the_fan_when_asked_but_never_under_a_real_batch(secador, port, ask, mocker):
    fans = []
    pace = mocker.patch("secador.board.remote.time").sleep
    pace.side_effect = lambda _: (pass_time(port, 10), fans.append(port.board.fan))
    ask("hil", "--hours", 0.1, "--outputs")
    assert max(fans) > 0
    ask("batch", "start")
    result = secador("hil", "--outputs", "--port", port.path)
    assert (result.exit_code, "real batch" in result.stderr) == (2, True)
