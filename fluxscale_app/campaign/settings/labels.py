"""What the window and the report call the campaign keys that a problem or a note names."""

import re
from dataclasses import replace

import pandas as pd

from fluxscale_app.campaign.records.reasons import REASONS
from fluxscale_app.campaign.settings import Settings
from fluxscale_app.core.errors import InputError, Problem, worded
from fluxscale_app.core.schema import labels
from fluxscale_app.formats.rasters import Reading
from fluxscale_app.formats.tables import DatedTableOptions

# A reader does not know whose table or raster it has, so it names its options bare.
_LABELS = labels(Settings) | labels(DatedTableOptions) | labels(Reading)
# As the place of a problem in an observation file, these words are that file's settings.
_OF_THE_FILE = ("format", "timezone", "member", "columns", "units")
# skipped.csv has had this reason since the first release, and scripts may look for it.
_EXCLUDED = (
    REASONS["excluded"],
    "excluded under `selection.exclude_sites` or `selection.exclude_records`",
)


def labelled(message: object) -> str:
    """A problem, an error or a note, with the labels of controls in place of keys."""
    if isinstance(message, InputError):
        return "\n".join(map(labelled, message.problems))
    text = str(marked(message) if isinstance(message, Problem) else message)
    return worded(text.replace(*_EXCLUDED), _LABELS)


def labelled_reasons(skipped: pd.DataFrame) -> pd.DataFrame:
    """A table of what was left out, with labels in its column of reasons."""
    reasons = skipped["reason"]
    return skipped.assign(reason=reasons.map({each: labelled(each) for each in reasons.unique()}))


def marked(problem: Problem) -> Problem:
    """The same problem, but if its place is a setting, that is in backticks like all others."""
    place, (first, _, variable) = problem.place, problem.place.partition(".")
    is_data = bool(problem.file) and not str(problem.file).endswith(".toml")
    if is_data and first in _OF_THE_FILE and place != "columns":  # which is the sites' setting
        return replace(problem, place=f"`observations.{first}`" + f", {variable}" * bool(variable))
    key = "sites.columns" if place == "columns" else place
    return replace(problem, place=f"`{key}`") if key in _LABELS and key != "format" else problem


def named_settings(message: object) -> list[str]:
    """The keys that a problem or a note names, those in the remedy first."""
    if isinstance(message, Problem):
        message = f"{message.remedy} {marked(message).place} {message.fault}"
    return [key for key in re.findall(r"`([a-z_.]+)`", str(message)) if key in _LABELS]


def setting_labelled_in(text: str) -> str | None:
    """The key of the first control that a text from ``labelled`` names."""
    found = [(text.find(name), -len(name), key) for key, name in _LABELS.items() if name in text]
    return min(found)[2] if found else None


def label_of(key: str) -> str:
    """A control's label, in quotation marks."""
    return _LABELS[key]
