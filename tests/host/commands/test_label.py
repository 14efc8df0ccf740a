import json
import re

import segno
from support.bench import needs_micropython
from support.board import flash_files, flashed, pass_time, plugged_in

from secador.board.client import connect

pytestmark = needs_micropython


def test_the_label_alone_holds_the_boards_key_and_a_batch_goes_on(secador, tmp_path):
    files = flashed("pico-w")
    name, key = files["wifi"].decode().split()
    with plugged_in(files, "pico-w") as port:
        secador("batch", "start", "--port", port.path)
        result = secador("label", "--port", port.path, "--json")
        pass_time(port, 5)
        renewed = secador("label", "--port", port.path, "--new-key")
        pass_time(port, 5)
        with connect(port.path) as client:
            assert client.first_status["running"]
        new_key = flash_files(port, "wifi")["wifi"].decode().split()[1]
    assert json.loads(result.stdout) == {"label": "label.html", "network": name, "url": "http://192.168.4.1"}
    assert key not in result.output
    assert new_key not in renewed.output + key
    label = (tmp_path / "label.html").read_text(encoding="utf-8")
    assert all(text in label for text in (name, key, "http://192.168.4.1", "apague los datos móviles"))
    code = segno.make_qr(f"WIFI:T:WPA;S:{name};P:{key};;").svg_inline(light="#fff")
    assert re.findall(r' d="(.*?)"', label) == re.findall(r' d="(.*?)"', code)
    assert (tmp_path / "label.html").stat().st_mode & 0o077 == 0
    assert new_key in (tmp_path / "label-2.html").read_text(encoding="utf-8")


def test_a_board_with_no_radio_is_refused_without_being_stopped(secador, tmp_path):
    with plugged_in(flashed()) as port:
        result = secador("label", "--port", port.path)
        assert port.board.stops == []
    assert (result.exit_code, "no phone page" in result.stderr, list(tmp_path.iterdir())) == (2, True, [])
