import csv
from types import SimpleNamespace

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fluxscale_app import InputError
from fluxscale_app.report.cells import as_read
from fluxscale_app.report.downscaling import best_scores
from fluxscale_app.report.sites import site_table
from fluxscale_app.report.tables import (
    best_values,
    clipboard_text,
    comparison_table,
    paper_table,
    save_table,
    without_repeats,
    write_csv,
)

NAMES = ["=1+1", "<b>", "$x_1$", "大满", '-a,"b"\tc\nd', "#N/A"]
TABLE = pd.DataFrame(
    {
        "site": NAMES,
        "time": pd.to_datetime(["2012-06-15 00:00"] * 5 + [None]),
        "@H (W/m²)": [-1 / 3, 2.0, np.nan, 1e-20, 123.456, np.inf],
    }
)


def test_the_comparison_follows_the_definitions(result):
    row = comparison_table(result).set_index(["site", "method"]).loc["大满", "WATA RK"]
    records = result.estimates.query("site == '大满' and method == 'wata_rk'")
    e, o = records["estimate"], records["observed"]
    expected = [3, e @ o / (o @ o), np.sqrt(((e - o) ** 2).mean()), (e - o).mean()]
    expected.append(np.corrcoef(e, o)[0, 1] ** 2)
    assert list(row.index) == ["n", "slope", "RMSE (W/m²)", "MBE (W/m²)", "R²"]
    assert row.tolist() == pytest.approx(expected)


def test_the_best_values_are_nearest_the_ideal_within_each_site():
    table = pd.DataFrame(
        {
            "site": ["a", "a", "b", "b"],
            "n": 3,
            "slope": [1.2, 0.9, np.nan, 3.0],
            "RMSE (W/m²)": [1.0, 2.0, 7.0, 7.0],
            "MBE": [-5.0, 4.0, -1.0, 2.0],
        }
    )
    assert best_values(table).astype(int).T.to_numpy().tolist() == [
        [0, 0, 0, 0],
        [0, 0, 0, 0],
        [0, 1, 0, 0],
        [1, 0, 0, 0],  # where there is no worse value, there is no best
        [0, 1, 1, 0],
    ]


def test_values_that_print_alike_are_all_marked(tmp_path):
    scores = {
        "slope": [0.9904, 1.0097, 0.9894],
        "RMSE (W/m²)": [12.34, 12.26, 12.35001],
        "MBE (W/m²)": [0.15, -0.14, 0.16],  # 0.15 prints as 0.1, though NumPy rounds it to 0.2
    }
    table = pd.DataFrame({"site": "a", **scores})
    assert best_values(table)[list(scores)].T.to_numpy().tolist() == [[True, True, False]] * 3
    save_table(table, tmp_path / "table.xlsx", best_values(table))
    cells = openpyxl.load_workbook(tmp_path / "table.xlsx").active["C"][1:]
    assert [(c.value, c.number_format) for c in cells] == [(v, "0.0") for v in table.iloc[:, 2]]
    downscaled = SimpleNamespace(table=pd.DataFrame({"rmse": scores["RMSE (W/m²)"]}), units="K")
    assert best_scores(downscaled)["rmse"].tolist() == [True, True, False]


@given(st.lists(st.tuples(st.text(st.characters(codec="utf-8")), st.floats(allow_nan=False))))
def test_csv_holds_exact_names_and_numbers(tmp_path_factory, rows):
    path = tmp_path_factory.getbasetemp() / "exact.csv"
    write_csv(pd.DataFrame(rows, columns=["site", "value"]), path)
    with path.open(encoding="utf-8", newline="") as stream:
        assert [(row["site"], float(row["value"])) for row in csv.DictReader(stream)] == rows


def test_csv_gives_times_in_full_and_leaves_gaps_empty(tmp_path):
    save_table(TABLE.set_index("site"), tmp_path / "table.CSV")
    lines = (tmp_path / "table.CSV").read_text(encoding="utf-8").splitlines()
    assert lines[0] == "site,time,@H (W/m2)"
    assert (lines[3], lines[-1]) == ("$x_1$,2012-06-15 00:00,", "#N/A,,inf")


def test_a_workbook_holds_text_as_text(tmp_path):
    save_table(TABLE, tmp_path / "table.xlsx", bold=TABLE == 2.0)
    sheet = openpyxl.load_workbook(tmp_path / "table.xlsx").active
    assert [(cell.value, cell.data_type) for cell in sheet["A"][1:]] == [(n, "s") for n in NAMES]
    assert [cell.value for cell in sheet[2][1:]] == [TABLE["time"][0], pytest.approx(-1 / 3)]
    assert [cell.font.b for cell in sheet["C"][1:3]] == [False, True]


@pytest.mark.parametrize("in_memory", [0, 1000])
def test_a_workbook_holds_every_kind_of_cell(tmp_path, monkeypatch, in_memory):
    monkeypatch.setattr("fluxscale_app.report.workbook._MOST_CELLS_IN_MEMORY", in_memory)
    texts = ["<r><t>a</t></r>", "{=1+1}", "http://a.example", " 007 ", "a & b"]
    kept = [*texts, True, np.int64(3), np.float32(0.5), pd.Timestamp("2012-07-10 12:30")]
    changed = [np.inf, "a\x07", np.nan, pd.NaT, None, ""]
    save_table(pd.DataFrame({"cell": [*kept, *changed], "n": 1}), tmp_path / "table.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "table.xlsx").active["A"][1:]
    assert [cell.value for cell in cells] == [*kept, "inf", "a\ufffd", *[None] * 4]
    assert "".join(cell.data_type for cell in cells[: len(kept)]) == "sssssbnnd"
    assert not any(cell.hyperlink for cell in cells)


def test_latex_is_escaped(tmp_path):
    table = pd.DataFrame({"a_b": [r"$x_1$ & \y 5%", "[<b>]"], "MBE (W/m²)": [-12.34, np.nan]})
    save_table(table, tmp_path / "table.tex", bold=table == -12.34)
    lines = (tmp_path / "table.tex").read_text(encoding="utf-8").splitlines()
    assert lines[3] == r"a\_b & MBE (W/m\textsuperscript{2}) \\"
    assert lines[5] == r"\$x\_1\$ \& \textbackslash{}y 5\% & \textbf{$-$12.3} \\"
    assert lines[6] == r"{[}\textless{}b\textgreater{}] & -- \\"


def test_the_clipboard_guards_text_but_not_numbers():
    rows = [line.split("\t") for line in clipboard_text(TABLE, ",").splitlines()]
    assert rows[0] == ["site", "time", "'@H (W/m²)"]
    assert rows[1] == ["'=1+1", "2012-06-15 00:00", "-0,3333333333333333"]
    assert rows[5] == ['\'-a,"b" c d', "2012-06-15 00:00", "123,456"]


def test_small_fluxes_keep_their_digits():
    table = pd.DataFrame({"RMSE (x)": [0.00123, 0.00456], "MBE (x)": [-0.00001, 0.0002]})
    assert as_read(table).to_numpy().tolist() == [["0.00123", "-0.00001"], ["0.00456", "0.00020"]]


def test_an_unknown_format_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"table\.doc.*\.xlsx"):
        save_table(TABLE, tmp_path / "table.doc")


def test_one_site_s_rows_are_not_repeated_under_all(result):
    alone = result.metrics[result.metrics["site"].isin(["大满", "all"])]
    assert set(without_repeats(alone)["site"]) == {"大满"}
    assert without_repeats(result.metrics).equals(result.metrics)


def test_the_paper_s_layout_has_the_sites_across(result, tmp_path):
    table = paper_table(result)
    scores = result.metrics.set_index(["site", "method"]).loc["大满", "wata_rk"]
    row = table.set_index("method (RMSE and MBE in W/m²)").loc["WATA RK"]
    assert row[["大满\nslope", "大满\nRMSE", "大满\nR²"]].tolist() == [
        scores.slope,
        scores.rmse,
        scores.r2,
    ]
    assert best_values(table)["大满\nRMSE"][table["大满\nRMSE"].idxmin()]
    for name in ("table.tex", "table.csv"):
        save_table(table, tmp_path / name, best_values(table))
    latex = (tmp_path / "table.tex").read_text("utf-8")
    assert r"\multicolumn{4}{c}{大满}" in latex and r"\cmidrule(lr){2-5}" in latex
    assert pd.read_csv(tmp_path / "table.csv")["大满 R2"].tolist() == pytest.approx(
        table["大满\nR²"].tolist()
    )


def test_the_table_of_sites_describes_each_instrument(result):
    row, site = site_table(result).set_index("site").loc["大满"], result.campaign.sites.loc["大满"]
    observed = result.estimates.query("site == '大满' and method == 'wata_uk'")["observed"]
    assert (row["instrument"], row["records"]) == ("scintillometer", observed.count())
    assert row["mean H (W/m²)"] == pytest.approx(observed.mean())
    assert int(row["path (m)"]) == round(np.hypot(site.x2 - site.x, site.y2 - site.y))
