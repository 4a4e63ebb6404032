"""Running out of memory, and the arguments on Windows."""

import importlib.util
import subprocess
import sys

import pandas as pd
import pytest

from fluxscale_app.cli import main
from fluxscale_app.core.memory import STAGES
from tests.campaigns import Planted


def exhausted(*_, **__):
    raise MemoryError


def message(monkeypatch, capsys, *arguments):
    monkeypatch.setattr(sys, "argv", ["fluxscale", *map(str, arguments)])
    with pytest.raises(SystemExit, match="2"):
        main.main()
    return capsys.readouterr().err


def test_a_table_that_exhausts_the_memory_is_named(tmp_path, monkeypatch, capsys):
    (path := tmp_path / "tower.csv").write_text("time,H\n2020-06-01 10:00,1\n", encoding="utf-8")
    monkeypatch.setattr(pd.DataFrame, "__init__", exhausted)
    said = message(monkeypatch, capsys, "read", path)
    assert f"{path}: The memory ran out while reading this table. Split it" in said
    assert "cell" not in said


def test_a_larger_cell_is_advised_where_it_helps(tmp_path, monkeypatch, capsys):
    Planted(towers=3, paths=1, periods=1, size=40).write(tmp_path)
    monkeypatch.setattr("fluxscale_app.upscaling.kept.work.lag_tables", exhausted)
    said = message(monkeypatch, capsys, "run", tmp_path, "--out", tmp_path / "out")
    assert "Error: The memory ran out while computing" in said and "larger `cell`" in said


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap is Linux's")
@pytest.mark.parametrize("cap", ["RLIMIT_AS", "RLIMIT_DATA"])
def test_the_limits_of_a_table_follow_a_cap_on_memory(cap):
    code = (
        f"import resource; resource.setrlimit(resource.{cap}, (2 * 10**9,) * 2)\n"
        "from fluxscale_app.core.limits import *; print(MAX_TABLE_BYTES, MAX_TABLE_CELLS)"
    )
    assert subprocess.check_output([sys.executable, "-c", code]).split() == [
        b"120000000",
        b"9000000",
    ]


@pytest.mark.parametrize("package", STAGES)
def test_each_stage_is_a_package(package):
    assert importlib.util.find_spec(f"fluxscale_app.{package}")


def test_windows_is_told_to_leave_a_star_alone(monkeypatch):
    given = {}
    monkeypatch.setattr("typer.core.TyperGroup.main", lambda _, **options: given.update(options))
    main.main()
    assert given["windows_expand_args"] is False
