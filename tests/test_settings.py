"""Each setting is described once, and every front end words it in its own way."""

import ast
import re
import typing
from pathlib import Path

import pytest
from typer.testing import CliRunner

import fluxscale_app
from fluxscale_app.campaign.settings import Settings
from fluxscale_app.campaign.settings.labels import labelled
from fluxscale_app.cli.main import app
from fluxscale_app.core.errors import InputError, refuse
from fluxscale_app.core.schema import describe, labels
from fluxscale_app.downscaling.arguments import Arguments
from fluxscale_app.downscaling.options import Options
from fluxscale_app.formats.tables import DatedTableOptions

DOWNSCALING = describe(Arguments) | describe(Options)
_SHARED = (
    "covariate method out factor interactions eliminate bandwidth kriging radius model structures "
    "sill range nugget psf fill-gaps bias-stations workers scheduler"
)
RELEASED_FLAGS = {
    "downscale": f"{_SHARED} realisations seed",
    "compare": f"{_SHARED} truth stations proxy collocate baseline",
    "read": "site variable format layout stamp timezone interval date-order column unit missing "
    "quality-scale encoding decimal sheet",
}


def command(*arguments):
    return CliRunner().invoke(app, list(arguments), catch_exceptions=False)


def flags_of(name):
    return set(re.findall(r"(?m)^  --([a-z-]+)", command(name, "--help").stdout))


def test_every_setting_has_help_and_a_label_for_each_choice():
    for key, setting in (describe(Settings) | DOWNSCALING).items():
        assert setting.help.endswith("."), key
        if typing.get_origin(setting.kind) is typing.Literal:
            assert set(setting.choices) == set(typing.get_args(setting.kind)), key


@pytest.mark.parametrize("name", RELEASED_FLAGS)
def test_the_released_flags_stay(name):
    assert flags_of(name) >= set(RELEASED_FLAGS[name].split())


def test_the_manual_has_a_row_for_each_downscaling_flag_and_no_other():
    page = (Path(__file__).parents[1] / "docs/downscaling.md").read_text(encoding="utf-8")
    cells = " ".join(re.findall(r"(?m)^\| (`--[^|]+)", page))
    flags = flags_of("downscale") | flags_of("compare")
    assert set(re.findall(r"--([a-z-]+)", cells)) | {"out", "baseline"} == flags


def test_each_front_end_words_a_problem_in_its_own_way():
    with pytest.raises(InputError, match="Add `covariates`, or set `method` to atpk") as python:
        fluxscale_app.downscale("coarse.tif", method="qrm")
    (problem,) = python.value.problems
    assert problem.settings == ("method", "covariates", "method")
    assert problem.worded(labels(Arguments)).remedy == "Add “Covariates”, or set “Method” to atpk."
    for line in (["downscale", "--out", "fine.tif"], ["compare"]):
        with pytest.raises(InputError, match="Add --covariate, or set --method to atpk"):
            command(*line, "coarse.tif", "--method", "qrm")


def test_a_label_that_tables_share_names_its_table():
    text = labelled("Set `footprints.stamp`, `selection.min_ustar` or `sheet`, not `rain`.")
    assert text == "Set “Times mark” (footprints), “Least u*” or “Excel sheet”, not `rain`."


def test_messages_name_only_settings_that_exist():
    known = {*describe(Settings), *DOWNSCALING, *describe(DatedTableOptions)}
    known |= {"workers", "scheduler", "out"}
    for path in Path(fluxscale_app.__file__).parent.rglob("*.py"):
        source = path.read_text(encoding="utf-8")
        if "`" not in source.replace("``", "") or path.parent.name == "simulator":  # its README
            continue
        nodes = list(ast.walk(ast.parse(source)))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes:
            if isinstance(node, ast.Constant) and node not in docstrings:
                assert set(re.findall(r"(?<!`)`([a-z_.]+)`", str(node.value))) <= known, path


def sentences(path):
    """The texts in a module that are no docstrings, with {} for what is filled in."""
    nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
    skipped = {node.value for node in nodes if isinstance(node, ast.Expr)}
    skipped |= {part for node in nodes if isinstance(node, ast.JoinedStr) for part in node.values}
    texts = (node for node in nodes if isinstance(node, ast.Constant | ast.JoinedStr))
    for node in (node for node in texts if node not in skipped):
        parts = node.values if isinstance(node, ast.JoinedStr) else [node]
        text = "".join(str(p.value) if isinstance(p, ast.Constant) else "{}" for p in parts)
        if (
            re.search(r"[A-Za-z]{2} [A-Za-z]", text) and not re.fullmatch(r"[a-z_ ]+", text)
        ) or re.search(r"\b(above|below|with|in|of|no) ", text):
            yield text


def test_no_message_speaks_the_language_of_the_campaign_file():
    keys = describe(Settings)
    tables = "|".join({key.split(".")[0] for key in keys if "." in key} | {"columns", "units"})
    names = {key.rpartition(".")[2] for key in keys}
    jargon = re.compile(
        rf"\[({tables}|rasters|corrections)\]|\b({tables})\.(?!csv|tif)[A-Za-z{{]"
        rf"|\b({'|'.join(names)}) = |\b({'|'.join(name for name in names if '_' in name)})\b"
        r"|\b([Ss]et|[Gg]ive) (stamp|timezone|crs|cell|interval|layout|sheet|encoding|member)\b"
    )
    package = Path(fluxscale_app.__file__).parent
    # These speak to someone who types commands, or who has edited the file by hand.
    exempt = ("cli/", "simulator/", "campaign/document.py", "campaign/settings/maps.py")
    exempt += ("report/script.py", "campaign/scintillometers/table.py")
    found = [
        (name, text)
        for path in package.rglob("*.py")
        if not (name := path.relative_to(package).as_posix()).startswith(exempt)
        for text in sentences(path)
        if jargon.search(re.sub(r"`[a-z_.]+`", "", text))
    ]
    assert not found, "Name the setting in backticks, so that the window can show its label."


@pytest.mark.parametrize(
    ("file", "place", "shown"),
    [
        (None, "selection.average", "“Average over”"),
        ("a.csv", "columns.G", "a.csv, “Columns” (observations), G"),
        ("a.csv", "timezone", "a.csv, “Time zone” (observations)"),
        ("sites.csv", "columns", "sites.csv, “Columns” (sites)"),
        ("campaign.toml", "format", "campaign.toml, format"),
        ("a.csv", "line 3", "a.csv, line 3"),
    ],
)
def test_a_setting_that_is_the_place_of_a_problem_is_called_by_its_label(file, place, shown):
    assert labelled(refuse(file, place, "Wrong", "Mend it.")) == f"{shown}: Wrong. Mend it."


def test_the_commands_pass_on_zeros_lists_and_pairs(monkeypatch):
    def stop(coarse, progress, workers, scheduler, **given):
        assert given.pop("covariates") == {"a": "b=c"}
        assert list(given.pop("methods")) == ["rk", "qrm"]
        assert given.pop("collocate") == ("x", "y")
        assert Options.checked(given) == Options(nugget=0, radius=3, fill_gaps=True)
        raise InputError

    monkeypatch.setattr("fluxscale_app.downscaling.compare_downscaling", stop)
    line = "--covariate a=b=c --method rk --method qrm --collocate x y --nugget 0 --radius 3"
    with pytest.raises(InputError):
        command("compare", "coarse.tif", *line.split(), "--fill-gaps")
