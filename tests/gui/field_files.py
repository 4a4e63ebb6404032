"""Simulated files as a field team leaves them, and a user's hands for the Data page's widgets."""

import time

import numpy as np
import pandas as pd
from matplotlib.backends.backend_qtagg import FigureCanvasQTAgg
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tests.campaigns import CRS, NORTH, WEST, random_field, write_raster

TOWERS = {
    "EC1": (400, 350),
    "EC2": (1300, 420),
    "EC3": (850, 900),
    "EC4": (380, 1350),
    "EC5": (1400, 1300),
    "EC10": (900, 1500),
}
"""Metres east and south of the rasters' corner."""
SITE_CELLS = [
    *([name, WEST + x, NORTH - y, "", "", 4, 0.5] for name, (x, y) in TOWERS.items()),
    ["LAS1", WEST + 600, NORTH - 500, WEST + 1100, NORTH - 1300, 12, 0.5],
]
STARTS = pd.to_datetime(
    [f"2020-06-{day} {clock}" for day in (13, 14) for clock in ("11:30", "12:00")]
)
_EDDYPRO_HEADER = (
    "file_info,,,corrected_fluxes_and_quality_flags,,turbulence,,rotated_wind,,variances\n"
    "filename,date,time,H,qc_H,u*,L,wind_speed,wind_dir,v_var\n"
    ",[yyyy-mm-dd],[HH:MM],[W+1m-2],[#],[m+1s-1],[m],[m+1s-1],[deg_from_north],[m+2s-2]\n"
)


def write_field_files(folder):
    """EddyPro output, a German-style LAS table and rasters. Returns the same records, tidy."""
    rng, rows = np.random.default_rng(5), []
    (folder / "towers").mkdir(parents=True)
    (folder / "scenes").mkdir()
    warmth = {day: 2 * random_field(rng, 60, 300) for day in (13, 14)}
    for day, values in warmth.items():
        write_raster(folder / f"scenes/lst_2020-06-{day}.tif", (300 + values).astype("f4"))
    for number, (site, (x, y)) in enumerate(TOWERS.items()):
        lines = []
        for step, start in enumerate(STARTS):
            flux = round(150 + 10 * step + 12 * warmth[start.day][y // 30, x // 30], 1)
            flux, direction = flux + rng.integers(-9, 9), 40 + 70 * step
            end = start + pd.Timedelta(minutes=30)
            lines.append(f"a.ghg,{end:%Y-%m-%d,%H:%M},{flux},0,0.4,-30,3,{direction},0.25\n")
            air = {"USTAR": 0.4, "MO_LENGTH": -30, "WS": 3, "WD": direction, "V_SIGMA": 0.5}
            rows.append({"site": site, "time": start, "H": flux} | air)
        name = f"towers/eddypro_{site}_full_output_2020-07-01T10{number}500_adv.csv"
        (folder / name).write_text(_EDDYPRO_HEADER + "".join(lines), encoding="utf-8")
    lines = ["time;H\n"]
    for step, start in enumerate(STARTS):
        lines.append(f"{start + pd.Timedelta(minutes=30):%d.%m.%Y %H:%M};{148 + 11 * step},5\n")
        rows.append({"site": "LAS1", "time": start, "H": 148.5 + 11 * step})
    (folder / "LAS1.csv").write_text("".join(lines), encoding="utf-8")
    return pd.DataFrame(rows)


def write_tidy_campaign(folder, records, scenes):
    """The campaign that the field files amount to, written out with no guessing."""
    folder.mkdir()
    records.to_csv(folder / "records.csv", index=False)
    columns = ["site", "x", "y", "x2", "y2", "height", "displacement"]
    pd.DataFrame(SITE_CELLS, columns=columns).to_csv(folder / "sites.csv", index=False)
    text = f"""
        crs = "{CRS}"
        sites.file = "sites.csv"
        observations = [{{ file = "records.csv" }}]
        footprints.model = "ffp"
        rasters.LST = "{scenes.as_posix()}/lst_{{time:%Y-%m-%d}}.tif"
        analysis = {{ predictors = ["LST"], cross_validate = false }}
    """
    (folder / "campaign.toml").write_text(text, encoding="utf-8")
    return folder / "campaign.toml"


def wait_for(jobs):
    """Until nothing is being read, and nothing is about to be."""
    quiet = 0
    for _ in range(30_000):
        time.sleep(0.01 * jobs.busy())
        QApplication.processEvents()
        quiet = 0 if jobs.busy() else quiet + 1
        if quiet == 3:
            return
    raise TimeoutError("The background work did not end")


def leave_figures_unpainted(monkeypatch):
    """Figures are built but not laid out and painted, which would take most of the time."""
    monkeypatch.setattr(FigureCanvasQTAgg, "draw", lambda _: None)
    monkeypatch.setattr(FigureCanvasQTAgg, "paintEvent", lambda *_: None)


def click(button):
    assert button.isVisible()
    assert button.isEnabled()
    button.click()


def go_on(guide):
    click(guide.next_button)
    wait_for(guide.workspace.jobs)


def start_with_a_folder(guide):
    guide.show()
    click(guide.sections["Files"].folder_button)
    wait_for(guide.workspace.jobs)
    go_on(guide)


def type_into(editor, text):
    editor.field.selectAll()
    QTest.keyClick(editor.field, Qt.Key.Key_Delete)
    editor.field.insert(text)
    QTest.keyClick(editor.field, Qt.Key.Key_Return)


def pick(editor, text):
    (index,) = [at for at in range(editor.choice.count()) if text in editor.choice.itemText(at)]
    editor.choice.setCurrentIndex(index)
    editor.choice.activated.emit(index)


def paste(widget, rows):
    QApplication.clipboard().setText("\r\n".join("\t".join(map(str, row)) for row in rows))
    QTest.keyClick(widget, Qt.Key.Key_V, Qt.KeyboardModifier.ControlModifier)
