import csv
import errno
import io
import json
import re
import runpy
import shutil
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from PIL import Image

import fluxscale_app as fluxscale
from fluxscale_app.core.bundled import DOCS
from fluxscale_app.figures.catalogue import FIGURES
from fluxscale_app.report import folder as results_folder
from fluxscale_app.report.script import save_script

# Not every machine has a font for 大满.
pytestmark = pytest.mark.filterwarnings("ignore:Glyph .* missing from|The figures show boxes")

CONTRACT = {
    "estimates": "site,time,method,estimate,sd,observed",
    "metrics": "site,method,n,slope,rmse,mbe",
    "crossval": "site,time,method,estimate,sd,observed",
    "skipped": "site,time,reason,code",
}


@pytest.fixture
def earlier(saved, tmp_path):
    return shutil.copytree(saved, tmp_path / "results")


@pytest.mark.parametrize("name", CONTRACT)
def test_the_tables_read_back_exactly(result, saved, name):
    path, table = saved / f"{name}.csv", getattr(result, name).reset_index(drop=True)
    with path.open(encoding="utf-8", newline="") as stream:
        assert ",".join(csv.DictReader(stream).fieldnames).startswith(CONTRACT[name])
    if "time" in table:
        table = table.assign(time=table["time"].dt.strftime("%Y-%m-%d %H:%M"))
    exactly = dict.fromkeys(table.select_dtypes(float), lambda text: float(text or "nan"))
    read = pd.read_csv(path, converters=exactly)
    assert len(read)
    pd.testing.assert_frame_equal(read, table, check_dtype=False, check_exact=True)


def test_the_record_lists_the_files_and_the_manual_describes_them(saved, contents):
    record = json.loads((saved / "run.json").read_text(encoding="utf-8"))
    assert {*record["files"], "run.json"} == set(contents(saved))
    assert record["version"] == fluxscale.__version__
    manual = "".join((DOCS / name).read_text("utf-8") for name in ("results.md", "figures.md"))
    words = [*record, *FIGURES, *(name for name in record["files"] if "/" not in name)]
    for name in ("estimates", "metrics", "differences", "crossval", "crossval_metrics", "checks"):
        words += list(pd.read_csv(saved / f"{name}.csv"))
    assert [word for word in words if f"`{word}`" not in manual] == []


def test_a_saved_figure_is_the_one_that_plot_gives_at_its_printed_size(result, saved):
    with Image.open(saved / "figures/variogram.png") as image:
        dpi = round(image.info["dpi"][0])
        assert image.width / dpi * 25.4 == pytest.approx(190, abs=0.6)
        fluxscale.plot(result, "variogram").savefig(expected := io.BytesIO(), format="png", dpi=dpi)
        np.testing.assert_array_equal(image, Image.open(expected).convert("RGB"))


def test_the_workbook_has_the_names_and_no_formula(result, saved):
    book = openpyxl.load_workbook(saved / "results.xlsx")
    assert {cell.value for cell in book["estimates"]["A"][1:]} == {"=1+1", "<b>", "大满"}
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    assert book["estimates"]["D2"].value == pytest.approx(result.estimates["estimate"][0])


def test_the_workbook_says_what_it_leaves_out(result, tmp_path, monkeypatch, no_figures):
    monkeypatch.setattr(results_folder, "_MOST_SHEET_CELLS", 100)
    fluxscale.save_results(result, tmp_path)
    book = openpyxl.load_workbook(tmp_path / "results.xlsx")
    about = dict(book["about"].values)
    assert "crossval" not in book and "LEFT OUT" in about["crossval"]
    assert "skipped" in book and "LEFT OUT" not in about["skipped"]


def test_stale_files_go_and_the_users_own_stay(unobserved, earlier, no_figures):
    own = [earlier / name for name in ("notes.txt", "figures/mine.png", "satellite_metrics.csv")]
    for path in own:
        path.write_bytes(b"mine")
    assert (earlier / "figures/scatter.png").exists()
    fluxscale.save_results(unobserved, earlier)
    assert not (earlier / "figures/scatter.png").exists()
    assert [path.read_bytes() for path in own] == [b"mine"] * 3


def test_ctrl_c_leaves_the_earlier_results(unobserved, earlier, contents, no_figures):
    def interrupt(stage, done):
        if done == 1:
            raise KeyboardInterrupt

    before = contents(earlier)
    with pytest.raises(KeyboardInterrupt):
        fluxscale.save_results(unobserved, earlier, progress=interrupt)
    assert contents(earlier) == before


def test_a_full_disk_leaves_them_too(unobserved, earlier, contents, monkeypatch, no_figures):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    before = contents(earlier)
    monkeypatch.setattr(Path, "write_text", full)
    with pytest.raises(fluxscale.InputError, match="No space left"):
        fluxscale.save_results(unobserved, earlier)
    assert contents(earlier) == before


def test_an_input_is_never_overwritten(editable, contents, no_figures):
    (editable.folder / "observations.csv").rename(editable.folder / "estimates.csv")
    editable.replace("campaign.toml", "observations.csv", "estimates.csv")
    result, before = editable.run(analysis={"cross_validate": False}), contents(editable.folder)
    with pytest.raises(fluxscale.InputError, match=r"estimates\.csv.*input"):
        fluxscale.save_results(result, editable.folder)
    with pytest.raises(fluxscale.InputError, match="input"):
        save_script(result.campaign, editable.folder / "sites.csv")
    assert contents(editable.folder) == before


def reproduce(path, monkeypatch, *arguments):
    monkeypatch.setattr(sys, "argv", [str(path), *map(str, arguments)])
    return runpy.run_path(str(path), run_name="__main__")["result"]


def test_the_script_writes_the_same_numbers(saved, tmp_path, monkeypatch, capsys, no_figures):
    monkeypatch.setattr(sys, "stdout", out := io.TextIOWrapper(io.BytesIO(), "cp1252"))
    reproduce(saved / "reproduce.py", monkeypatch, tmp_path)
    for name in CONTRACT:
        assert (tmp_path / f"{name}.csv").read_bytes() == (saved / f"{name}.csv").read_bytes()
    out.seek(0)
    assert re.search("大满 +wata_rk", out.read()) and not capsys.readouterr().err


def test_the_script_carries_unsaved_settings(editable, tmp_path, monkeypatch, capsys):
    excluded = [{"site": "$x_1$", "time": "2020-06-02 12:00"}]
    result = editable.run(
        analysis={"predictors": [], "cross_validate": False, "variogram": {"range": 300.0}},
        selection={"exclude_records": excluded, "time_of_day": ["11:00", "13:00"]},
    )
    save_script(result.campaign, tmp_path / "again.py")
    (editable.folder / "campaign.toml").unlink()
    again = reproduce(tmp_path / "again.py", monkeypatch)
    pd.testing.assert_frame_equal(again.estimates, result.estimates, check_exact=True)
    assert again.campaign.settings.name == result.campaign.settings.name
    assert not capsys.readouterr().err

    with editable.table("observations.csv") as table:
        table["H"] += 1
    reproduce(tmp_path / "again.py", monkeypatch)
    assert "input files have changed" in capsys.readouterr().err
