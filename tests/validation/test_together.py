"""Remedies that are applied together, where some move the records that the others name."""

import pandas as pd

from fluxscale_app.campaign import document
from fluxscale_app.campaign.campaign import load_campaign
from fluxscale_app.campaign.settings import Settings
from fluxscale_app.validation.findings.finding import Remedy
from fluxscale_app.validation.findings.review import review
from fluxscale_app.validation.findings.together import with_remedies
from tests.validation.records import campaign_of, day, of, shifted, sound


def after(campaign, remedies):
    return load_campaign(campaign.path, with_remedies(campaign, remedies))


def left_out(campaign, rows, site):
    """The values in the file that are not in use."""
    used = campaign.observations.query("site == @site and not excluded")["H"]
    return set(rows.loc[rows["site"] == site, "H"].round(3)) - set(used.round(3))


def test_spikes_and_stuck_days_of_a_wrong_clock_are_all_remedied_at_once(tmp_path):
    rows = sound(4, days=10)
    rows = shifted(rows, of(rows, "A"), 60)
    spike = (rows["site"] == "A") & (rows["time"] == day(2.5))
    rows.loc[spike, "H"] = 1500.0
    rows.loc[of(rows, "A", 5, 7), "H"] = 81.5
    campaign = campaign_of(tmp_path, rows)
    found = review(campaign)
    assert {each.kind for each in found.decided} == {"clock", "spikes", "stuck"}
    mended = after(campaign, [each.remedy for each in found.decided])
    assert {1500.0, 81.5} <= left_out(mended, rows, "A")
    assert not review(mended).findings


def test_an_earlier_exclusion_follows_its_record_through_two_shifts(tmp_path):
    rows = sound(3, days=3)
    named = [day(0.5), day(1), day(2.5)]  # the first shift takes the second over midnight
    records = [{"site": "A", "time": time.to_pydatetime()} for time in named]
    campaign = campaign_of(tmp_path, rows, selection={"exclude_records": records})
    values = left_out(campaign, rows, "A")
    assert len(values) == 3
    for change in ({"shift": -60}, {"shift": 90, "start": day(1).date()}):
        campaign = after(campaign, [Remedy("", "corrections", [{"site": "A", **change}])])
        assert left_out(campaign, rows, "A") == values
    times = [each.time for each in campaign.settings.selection.exclude_records]
    assert list((pd.DatetimeIndex(times) - pd.DatetimeIndex(named)).total_seconds() / 60) == [
        -60,
        30,
        30,
    ]


def test_the_remedies_of_two_paths_do_not_undo_each_other(tmp_path):
    paths = [{"site": "P"}, {"site": "Q"}, {"site": "R"}]
    files = {"sites": {"file": "s.csv"}, "observations": [{"file": "o.csv"}]}
    settings = Settings.checked(files | {"footprints": {"model": "disc"}, "scintillometers": paths})
    for site in "PQ":
        remedy = Remedy("", "scintillometers", {site: {"sign": "towers"}})
        settings = document.changed(settings, remedy.changes(settings), tmp_path)
    assert [each.sign for each in settings.scintillometers] == ["towers", "towers", "unstable"]
