"""The manual's pages on inputs against the code that they describe."""

import re
import tomllib
from pathlib import Path

import pytest

from fluxscale_app.campaign.document import validate
from fluxscale_app.campaign.settings import Settings
from fluxscale_app.core.schema import table_in
from fluxscale_app.formats.observations import FORMATS

DOCS = Path(__file__).parents[2] / "docs"
SMALLEST = {
    "sites": {"file": "sites.csv"},
    "observations": [{"file": "observations.csv"}],
    "footprints": {"model": "disc"},
}


def page(name):
    return (DOCS / name).read_text(encoding="utf-8")


def fields(model, prefix=""):
    """Every key by its dotted name, down through the tables."""
    for name, field in model.model_fields.items():
        if name != "mask" and (table := table_in(field)):  # rasters.md has the keys of a mask
            yield from fields(table, f"{prefix}{name}.")
        else:
            yield prefix + name, field


def documented_defaults():
    defaults = {}
    for section in page("campaign-file.md").split("\n## "):
        tables = re.findall(r"`\[+([\w.]+)\]+`", section.partition("\n")[0])
        for keys, default in re.findall(r"(?m)^\| (`.+?`) \| (.+?) \|", section):
            for key in re.findall(r"`(\w+)`", keys):
                defaults |= dict.fromkeys([f"{table}.{key}" for table in tables] or [key], default)
    return defaults


def test_every_key_is_documented_and_no_other():
    assert documented_defaults().keys() == dict(fields(Settings)).keys()


def test_the_documented_defaults_are_the_real_ones():
    documented = documented_defaults()
    for key, field in fields(Settings):
        text = documented.get(key, "")
        assert (text == "Required") == field.is_required(), key
        if re.fullmatch("`[^`]+`", text):
            assert tomllib.loads(f"value = {text[1:-1]}")["value"] == field.default, key
        else:
            assert field.is_required() or field.default in (None, (), {}), key


@pytest.mark.parametrize("name", ["campaign-file.md", "footprints.md"])
def test_the_examples_are_valid(name):
    examples = re.findall(r"(?s)```toml\n(.*?)```", page(name))
    assert examples
    for example in examples:
        validate(SMALLEST | tomllib.loads(example), DOCS / name)


def test_every_observation_format_is_documented():
    assert FORMATS.keys() <= set(re.findall(r"(?m)^\| `(\w+)`", page("input-formats.md")))
