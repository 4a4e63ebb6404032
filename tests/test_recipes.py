"""Every recipe of "Adding something" in docs/architecture.md, followed in a copy of the source."""

import ast
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.campaigns import Editable, Planted, column, write_raster

ROOT = Path(__file__).parents[1]
MANUAL = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
ROWS = re.findall(r"(?m)^\| (An? [^|]+) \|[^|]*`(\w+)` in `([\w/.]+)`", MANUAL)

# What goes in just after each table, or at the end of each class.
ADDITIONS = {
    "An upscaling method": """
METHODS["twin"] = Method("Twin mean", "The mean again.", lambda t: TowerMean(t.dataset))""",
    "A check": """
CHECKS["planted"] = lambda *_: CheckResult(WARNING, 7.0, "A planted warning.")""",
    "A covariance model": """
CORRELATIONS["cauchy"] = lambda z, smoothness: 1 / (1 + z * z)""",
    "An observation format": """
FORMATS = {"logger": Format("logger", lambda t: t.find("Q1"), {"H": ("Q1",)})} | FORMATS
""",
    "A footprint grid format": """
def _open_square(path, resources):
    import numpy as np
    edges = np.array([-1, 1]) * float(path.read_text(encoding="utf-8")) / 2
    return Stack.of(Mesh(edges[None], edges[:, None], np.ones((1, 1))))
FORMATS = {"square": GridFormat(lambda path, _: path.suffix == ".square", _open_square)} | FORMATS
""",
    "A satellite product known by name": """
PRODUCTS += (Product("SAT9", "the planted product", _scaled(0.5)),)""",
    "A footprint model": """
MODELS["dot"] = FootprintModel("Dot", lambda air: disc.Disc(1.0), ())""",
    "A figure": """
FIGURES["planted"] = FigureEntry("Planted figure", "Empty.", lambda page, _: page.subplots())""",
    "A campaign key": """
    lucky: int = setting(1, "Lucky number", "It changes nothing.", ge=1)""",
    "A downscaling option": """
    lucky: int = setting(1, "Lucky number", "It changes nothing.", ge=1)""",
}

USE = """
import json, sys
from typer.testing import CliRunner
from fluxscale_app.cli.main import app
from fluxscale_app.report import images

def command(line):
    return CliRunner().invoke(app, line.split(), catch_exceptions=False).output

images._DPI = 20
command("run campaign --out results --workers 1")
seen = {name: command(f"{name} --help") for name in ("read", "downscale")}
if sys.argv[1] == "True":
    from PySide6.QtWidgets import QApplication, QComboBox, QWidget
    from fluxscale_app.gui.pages import data, downscale, variogram
    from fluxscale_app.gui.state.session import Session

    application, session = QApplication([]), Session()
    for page in (data.DataPage, downscale.DownscalePage, variogram.VariogramPage):
        shown = page(session)
        names = [each.accessibleName() for each in shown.findChildren(QWidget)]
        lists = shown.findChildren(QComboBox)
        seen[page.__name__] = names + [c.itemText(n) for c in lists for n in range(c.count())]
    session.jobs.shut_down()
print(json.dumps(seen))
"""


def add(path, name, code):
    text = path.read_text(encoding="utf-8")
    defines = re.compile(rf"(class )?{name}\b")
    lines = text.split("\n")
    (node,) = (node for node in ast.parse(text).body if defines.match(lines[node.lineno - 1]))
    lines.insert(node.end_lineno, code)
    path.write_text("\n".join(lines), encoding="utf-8")


@pytest.fixture(scope="module")
def found(tmp_path_factory, pytestconfig):
    """One run that uses every addition: its results, and what the help and the window show."""
    folder = tmp_path_factory.mktemp("recipes")
    for name in ("fluxscale_app", "resources"):
        shutil.copytree(ROOT / name, folder / name)
    for recipe, name, file in ROWS:
        add(folder / "fluxscale_app" / file, name, ADDITIONS[recipe])
    labels = folder / "fluxscale_app/formats/observations/labels.py"
    add(labels, "LABELS", 'LABELS["logger"] = "Logger"')
    variogram = {"model": "cauchy", "sill": 100, "range": 200, "nugget": 10}
    Planted(towers=4, paths=1, periods=2, size=24).write(
        folder / "campaign",
        footprints={"files": "{site}.square", "model": "dot", "source_area": 0.9},
        selection={"lucky": 7},
        rasters={"planted": "SAT9.tif"},
        analysis={"variogram": variogram},
    )
    write_raster(folder / "campaign/SAT9.tif", np.full((24, 24), 15000, "u2"))
    Editable(folder / "campaign").replace("observations.csv", ",H", ",Q1")
    (folder / "campaign/EC1.square").write_text("300", encoding="utf-8")
    has_qt = pytestconfig.pluginmanager.hasplugin("pytestqt.plugin")
    run = subprocess.run(
        [sys.executable, "-c", USE, str(has_qt)],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(folder), "FLUXSCALE_HOME": str(folder / "home")},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr
    results = folder / "results"
    return {
        **json.loads(run.stdout),
        **{path.stem: pd.read_csv(path) for path in results.glob("*.csv")},
        "report": (results / "report.html").read_text(encoding="utf-8"),
        "run": json.loads((results / "run.json").read_text(encoding="utf-8")),
        "observations": pd.read_csv(folder / "campaign/observations.csv"),
    }


def test_the_recipes_are_those_of_the_manual():
    table = MANUAL.partition("## Adding something")[2].partition("\n## ")[0]
    assert re.findall(r"(?m)^\| (An? [^|]+) \|", table) == [row[0] for row in ROWS] == [*ADDITIONS]


def test_each_addition_reaches_the_results(found):
    """One test, so that parallel workers do not each repeat the run."""
    for table in (found["estimates"], found["crossval"]):  # the method
        assert column(table, "twin").equals(column(table, "tower_mean"))
    assert found["checks"].query("check == 'planted'")["value"].tolist() == [7]
    kriged = column(found["estimates"], "wata_rk", "sd")  # the covariance model
    assert (kriged > 0).all() and "the point model was cauchy" in found["report"]
    summary = found["footprint_summary"].set_index(["site", "time"]).sort_index()
    written = found["observations"].set_index(["site", "time"]).sort_index()
    assert summary["observed"].tolist() == pytest.approx(written["Q1"].tolist())  # the format
    areas = summary["area_ha"].groupby("site").max()
    assert 7 < areas["EC1"] < 11 and areas["EC2"] < 0.4  # a 300 m square, and the model's dot
    assert found["run"]["settings"]["selection"]["lucky"] == 7
    assert "Twin mean" in found["report"] and "A planted warning." in found["report"]
    titles = re.findall(r"(?s)<figcaption>(.*?)</figcaption>", found["report"])
    assert len(set(titles)) == len(titles) and "Planted figure" in titles[-1]
    assert any("the planted product" in note for note in found["run"]["notes"])
    assert "logger" in found["read"]
    assert "--lucky" in found["downscale"] and "cauchy" in found["downscale"]
    if "DataPage" in found:
        assert {"Lucky number", "Logger", "Dot"} <= set(found["DataPage"])
        assert {"Lucky number", "Cauchy"} <= set(found["DownscalePage"])
        assert "Cauchy" in found["VariogramPage"]
