import os
import signal
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import settings
from support import clock

from secador import terminal
from secador.board import status
from secador.cli import cli

os.environ["SECADOR_LANG"] = "en"  # whatever the machine's language, here and in every child process
terminal.PIPED_PROGRESS_S = (3600.0, 3600.0)  # or what a command prints would depend on the machine's speed
status.time = clock

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

# A shell's background job ignores Ctrl-C, and so would the servers that tests stop with it.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def public_data():
    """The folder of public weather files and thermocouple tables kept beside the checkout."""
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public data folder is absent")
    return folder


@pytest.fixture
def secador(tmp_path, monkeypatch):
    """Run the command line in this process, in an empty folder. A traceback fails the test."""
    monkeypatch.chdir(tmp_path)
    return lambda *words, **options: CliRunner().invoke(
        cli, [str(word) for word in words], catch_exceptions=False, **options
    )
