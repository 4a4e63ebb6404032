"""The commands as a user runs them."""

import json
import sys

import pandas as pd
import pytest
import rasterio
from typer.testing import CliRunner

from fluxscale_app.cli.main import app
from tests.campaigns import Editable, contents

AWKWARD_NAMES = {"EC1": "=1+1", "EC2": "<b>", "EC3": "$x_1$", "LAS1": "../a", "LAS2": "大满"}


def test_help_imports_no_heavy_library(command):
    prelude = "import atexit, sys; atexit.register(lambda: print(*sys.modules))"
    code, output, _ = command("--help", prelude=prelude)
    heavy = {"numpy", "pandas", "scipy", "matplotlib", "PySide6", "rasterio", "pydantic", "xarray"}
    assert code == 0
    assert {"downscale", "typer"} <= set(output.split())
    assert not heavy & set(output.split())


def test_a_run_writes_the_contracts_files_and_survives_later_bad_input(
    command, call, campaign, tmp_path
):
    for name in ("sites.csv", "observations.csv", "footprints.csv"):
        with campaign.table(name) as table:
            table["site"] = table["site"].replace(AWKWARD_NAMES)
    campaign.replace("campaign.toml", "cross_validate = false", "")
    inputs, out = contents(campaign.folder), tmp_path / "results"

    prelude = "import sys; sys.modules['PySide6'] = 0; from fluxscale_app.report import images"
    code, output, _ = command("run", campaign.folder, prelude=f"{prelude}; images._DPI = 40")
    assert code == 0
    assert all(words in output for words in ("大满", "RMSE", "WATA RK"))
    estimates = ["site", "time", "method", "estimate", "sd", "observed"]
    contract = {
        "estimates": estimates,
        "crossval": estimates,
        "metrics": ["site", "method", "n", "slope", "rmse", "mbe"],
        "skipped": ["site", "time", "reason"],
    }
    tables = {name: pd.read_csv(out / f"{name}.csv") for name in contract}
    for name, columns in contract.items():
        assert list(tables[name].columns[: len(columns)]) == columns
    assert set(tables["metrics"]["site"]) == {"../a", "大满", "all"}
    assert {"=1+1", "<b>", "$x_1$"} < set(tables["crossval"]["site"])
    assert tables["estimates"]["time"][0] == "2020-06-01 12:00"
    record = json.loads((out / "run.json").read_text(encoding="utf-8"))
    assert {"version", "settings", "inputs", "coefficients", "variograms"} <= set(record)
    assert contents(campaign.folder) == inputs

    results = contents(out)
    campaign.replace("campaign.toml", "predictors", "predicters")
    code, output, errors = call("run", campaign.folder)
    assert (code, output) == (2, "")
    assert all(words in errors for words in ("campaign.toml", "line", '"predictors"?'))
    assert contents(out) == results


def test_check_lists_every_problem(call, campaign):
    assert "18 records of 6 towers" in call("check", campaign.folder)[1]
    (campaign.folder / "cover.tif").unlink()
    campaign.replace("observations.csv", "EC6", "EC66")
    campaign.replace("campaign.toml", "source_area", "sourcearea")
    code, _, errors = call("check", campaign.folder / "campaign.toml")
    assert code == 2
    assert all(words in errors for words in ("cover.tif", "EC66", "sourcearea"))


def test_flux_map_writes_two_bands(campaign, tmp_path):
    options = ["--time", "2020-06-02 12:00", "--out", str(tmp_path / "map.tif")]
    assert CliRunner().invoke(app, ["flux-map", str(campaign.folder), *options]).exit_code == 0
    with rasterio.open(tmp_path / "map.tif") as raster:
        assert raster.descriptions == ("estimate", "sd")
        assert (raster.read(2) > 0).all()


def huge_lattice(campaign):
    campaign.replace("campaign.toml", "format = 1", "format = 1\ncell = 0.01")


def stray_footprint_cell(campaign):
    with campaign.table("footprints.csv") as table:
        table.loc[0, ["x", "y"]] += 600_000


def many_towers(campaign):
    table = pd.read_csv(campaign.folder / "sites.csv")
    more = table.loc[[0] * 600].assign(site=[f"T{number}" for number in range(600)])
    pd.concat([table, more]).to_csv(campaign.folder / "sites.csv", index=False)


def huge_table(campaign):
    with (campaign.folder / "observations.csv").open("r+b") as stream:
        stream.truncate(3_000_000_000)  # sparse, so it takes no room


IN_TURN_UNDER_A_CAP = """
import resource, sys
from fluxscale_app.cli.main import main
resource.setrlimit(resource.RLIMIT_DATA, (10**9, 10**9))
for folder in sys.argv[1:]:
    sys.argv[1:] = ["run", folder]
    try:
        main()
    except SystemExit as end:
        print("exit", end.code, file=sys.stderr)
sys.exit()
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap is Linux's")
def test_input_past_a_limit_is_refused_within_little_memory(command, campaign, tmp_path):
    names = []
    for excess in (huge_lattice, stray_footprint_cell, many_towers, huge_table):
        excess(Editable.copy_of(campaign.folder, tmp_path / excess.__name__))
        names.append(excess.__name__)
    *messages, _ = command(*names, prelude=IN_TURN_UNDER_A_CAP)[2].split("exit 2")
    assert ["limit" in message for message in messages] == [True] * 4
