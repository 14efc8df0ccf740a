import json
import shutil
from pathlib import Path

import pytest
import serial
from support.bench import needs_micropython
from support.board import flash_files, flashed, pass_time, plugged_in
from support.station import Desk

from secador import read_log
from secador.board import mirror
from secador.board.client import RefusedError


class DeskClient:
    """The firmware's own commands under CPython, which is quick enough to fill many segments."""

    def __init__(self, folder, hours, ambient_c=25.0):
        folder.mkdir()
        self.desk = Desk(folder, segment_bytes=3300)
        self.desk.probes["ambient"] = ambient_c
        self.desk.clock_offset_s += round(ambient_c)
        self.desk.run(hours * 3600)
        self.first_status = self.desk.ask("status")

    def ask(self, command, **fields):
        reply = self.desk.ask(command, **fields)
        if "error" in reply:
            raise RefusedError(reply["error"])
        return reply

    def segments(self):
        return contents(self.desk.folder / "log")


def contents(folder):
    return [path.read_bytes() for path in sorted(folder.iterdir())]


@pytest.fixture
def board(tmp_path):
    board = DeskClient(tmp_path / "flash", hours=5)
    assert len(board.segments()) >= 2
    return board


@pytest.fixture
def logs(tmp_path):
    return tmp_path / "logs"


def test_a_second_pull_fetches_only_what_is_new_and_keeps_what_the_board_has_dropped(board, logs):
    first = mirror.pull(board, logs)
    held = board.segments()
    assert contents(first.log) == held
    assert mirror.pull(board, logs).new_bytes == 0

    board.desk.run(3600)
    min((board.desk.folder / "log").iterdir()).unlink()
    second = mirror.pull(board, logs)
    assert contents(second.log) == [held[0], *board.segments()]
    assert second.new_bytes == sum(map(len, contents(second.log))) - first.new_bytes
    assert second.warnings == []


def test_a_copy_damaged_on_the_computer_is_mended(board, logs):
    copy = min(mirror.pull(board, logs).log.iterdir())
    copy.write_bytes(copy.read_bytes()[:-300] + bytes(900))
    pulled = mirror.pull(board, logs)
    assert contents(pulled.log) == board.segments()
    assert "damaged" in pulled.warnings[0]


def test_damage_on_the_board_is_reported_and_never_replaces_a_good_copy(board, logs):
    good = contents(mirror.pull(board, logs).log)
    segment = min((board.desk.folder / "log").iterdir())
    segment.write_bytes(good[0][:-9] + bytes(9))
    pulled = mirror.pull(board, logs)
    assert contents(pulled.log)[: len(good)] == good
    assert "damaged on the board" in pulled.warnings[-1]


@pytest.mark.parametrize("hours", [1, 7])
def test_a_wiped_board_never_writes_over_its_earlier_log(board, logs, tmp_path, hours):
    mirror.pull(board, logs)
    wiped = DeskClient(tmp_path / "wiped", hours, ambient_c=20.0)
    assert "Both are kept" in mirror.pull(wiped, logs).warnings[0]
    again = mirror.pull(wiped, logs)
    assert (again.new_bytes, again.warnings) == (0, [])
    assert contents(again.log) == board.segments() + wiped.segments()


def test_a_segment_that_rotates_away_in_mid_download_is_reported(board, logs):
    oldest = min((board.desk.folder / "log").iterdir())
    pulled = mirror.pull(board, logs, lambda _: oldest.unlink(missing_ok=True))
    assert contents(pulled.log)[1:] == board.segments()
    assert "dropped it to make room" in pulled.warnings[0]


def test_the_listing_goes_on_past_one_page(board, logs):
    folder = board.desk.folder / "log"
    for number in range(100, 170):
        shutil.copy(folder / "00000001.slog", folder / f"{number:08}.slog")
    assert len(mirror._listing(board)) == len(board.segments())


def test_each_board_has_one_safe_folder_whatever_its_dryer_is_called(logs):
    first = mirror.folder_for(logs, "../Café <1>", "a1")
    first.mkdir(parents=True)
    assert first == logs / "cafe-1-a1"
    assert mirror.folder_for(logs, "renamed", "a1") == first
    assert mirror.folder_for(logs, "../Café <1>", "b2") == logs / "cafe-1-b2"
    assert mirror.folder_for(logs, "乾燥", "../*") == logs / "dryer-"


@needs_micropython
def test_a_cable_pulled_in_mid_download_loses_nothing_and_control_goes_on(secador, mocker):
    with plugged_in(flashed()) as port:
        secador("batch", "start", "--port", port.path)
        pass_time(port, 3600)
        write, reads = serial.Serial.write, []

        def unplug(line, data):
            reads.extend([data] * (b"log-read" in data))
            if len(reads) == 3:
                raise serial.SerialException("write failed: [Errno 5] Input/output error")
            return write(line, data)

        cable = mocker.patch.object(serial.Serial, "write", unplug)
        result = secador("log", "pull", "--port", port.path)
        assert (result.exit_code, "Check the cable" in result.stderr) == (1, True)
        mocker.stop(cable)

        pulled = json.loads(secador("log", "pull", "--port", port.path, "--json").stdout)
        assert pulled["new_bytes"] == pulled["board_bytes"] - 2048
        log = read_log(pulled["log"])
        assert (log.skipped_bytes, len(log.time_s) >= 60) == (0, True)
        assert log.columns["ambient_rh"] == pytest.approx(55, abs=0.25)
        assert contents(Path(pulled["log"])) == list(flash_files(port, "log/").values())
        assert (port.board.stops, port.board.fan > 0) == ([], True)
