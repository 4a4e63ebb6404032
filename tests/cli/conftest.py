import os
import subprocess
import sys
from pathlib import Path

import pytest

import fluxscale_app
from fluxscale_app.cli.main import main
from tests.campaigns import Editable, Planted


@pytest.fixture(scope="session")
def original(tmp_path_factory):
    return Planted(towers=6, periods=3, size=50).write(tmp_path_factory.mktemp("commands")).parent


@pytest.fixture
def campaign(original, tmp_path):
    return Editable.copy_of(original, tmp_path / "campaign")


@pytest.fixture
def call(tmp_path, monkeypatch, capsys):
    """As ``command``, but in this process, which saves loading the libraries again."""

    def call(*arguments):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", ["fluxscale", *map(str, arguments)])
        with pytest.raises(SystemExit) as end:
            main()
        return end.value.code, *capsys.readouterr()

    return call


@pytest.fixture
def start(tmp_path):
    """Starts the command line in a process of its own, after running ``prelude`` there."""
    environment = os.environ | {"PYTHONPATH": str(Path(fluxscale_app.__file__).parents[1])}

    def start(*arguments, prelude=""):
        code = f"{prelude}\nfrom fluxscale_app.cli.main import main\nmain()"
        return subprocess.Popen(
            [sys.executable, "-c", code, *map(str, arguments)],
            cwd=tmp_path,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
        )

    return start


@pytest.fixture
def command(start):
    """Runs the command line to its end: (exit code, standard output, standard error)."""

    def command(*arguments, prelude=""):
        with start(*arguments, prelude=prelude) as process:
            output, errors = process.communicate(timeout=300)
        assert "Traceback" not in errors
        return process.returncode, output, errors

    return command
