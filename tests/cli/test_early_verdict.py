"""The terminal gives the verdict without waiting for cross-validation and figures."""

import fluxscale_app as fluxscale
from fluxscale_app.report.summary import summary_text, verdict_text
from fluxscale_app.upscaling import run


def test_the_verdict_comes_first_and_is_that_of_the_whole_run(campaign, call, capsys, monkeypatch):
    campaign.replace("campaign.toml", "cross_validate = false", "cross_validate = true")
    whole, early = campaign.run(), []

    def cross_validate(*_):
        early.append(capsys.readouterr())
        return whole.analysis.held_out

    monkeypatch.setattr(run, "cross_validate", cross_validate)
    monkeypatch.setattr(fluxscale, "save_results", lambda *_, **__: None)
    code, out, err = call("run", campaign.folder)
    assert not code
    assert early[0].out.strip() == verdict_text(whole)
    assert (early[0].out + out).startswith(summary_text(whole))
    assert all((early[0].err + err).count(note) == 1 for note in whole.notes)
