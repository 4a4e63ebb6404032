"""How much work an edit of the settings undoes."""

import pytest

from fluxscale_app import SAMPLE_CAMPAIGN
from fluxscale_app.campaign import document
from fluxscale_app.campaign.settings.edits import Redo, to_redo

PATH = document.locate(SAMPLE_CAMPAIGN)
OLD = document.parse_settings(document.read_text(PATH), PATH)
LAYER = {"map_layers": [{"file": "roads.gpkg"}]}


@pytest.mark.parametrize(
    ("changes", "stage"),
    [
        ({}, Redo.NOTHING),
        (LAYER, Redo.DRAWING),
        ({"analysis": {"variogram": {"range": 123.0}}, **LAYER}, Redo.KRIGING),
        ({"analysis": {"tolerance": 0.2, "cross_validate": False}}, Redo.ESTIMATES),
        ({"analysis": {"predictors": ["TA"]}}, Redo.ESTIMATES),
        ({"analysis": {"predictors": ["UNREAD"]}}, Redo.READING),
        ({"analysis": {"variable": "LE"}}, Redo.READING),
        ({"selection": {"min_ustar": 0.1}, **LAYER}, Redo.READING),
    ],
)
def test_the_earliest_stage_that_an_edit_touches_is_done_again(changes, stage):
    new = document.changed(OLD, changes, PATH)
    assert to_redo(OLD, new, is_unread=lambda name: name == "UNREAD") is stage
