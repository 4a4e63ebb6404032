"""A Python script that reproduces a campaign's numbers through the public API."""

import hashlib
from pathlib import Path

from fluxscale_app import __version__
from fluxscale_app.campaign import document
from fluxscale_app.campaign.campaign import Campaign
from fluxscale_app.campaign.settings.presentation import FigureSettings
from fluxscale_app.core.files import protect_inputs, write_text
from fluxscale_app.figures.catalogue import FIGURES, as_options
from fluxscale_app.report import inputs

_SCRIPT = '''"""Reproduces the numbers of a Fluxscale {version} analysis.

    python reproduce.py           prints the scores
    python reproduce.py FOLDER    also writes all the results into FOLDER, and the saved figures
"""

import hashlib
{imports}import sys

import fluxscale_app as fluxscale

# The paths in the settings start from this file's folder. Change it if you move the campaign.
CAMPAIGN = {path}

# The settings as they were used, whatever the campaign file says now.
SETTINGS = """
{settings}"""

# On Windows, output that goes to a file would otherwise lack the letters of some names.
if hasattr(sys.stdout, "reconfigure"):
    sys.stdout.reconfigure(encoding="utf-8")

campaign = fluxscale.open_campaign(CAMPAIGN, text=SETTINGS)

checksums = "".join(sorted(v for path, v in campaign.checksums.items() if path != campaign.path))
if hashlib.sha256(checksums.encode()).hexdigest()[:16] != "{fingerprint}":
    print("Warning: the input files have changed, so the numbers may differ.", file=sys.stderr)

result = fluxscale.upscale(campaign)
print(result.{table}.to_string(index=False))
if len(sys.argv) > 1:
    fluxscale.save_results(result, sys.argv[1])
{figures}'''

_SCORES = 'metrics[["site", "method", "n", "slope", "rmse", "mbe"]]'
_FIGURES = """
    # The figures as they were last saved from the window.
    folder = pathlib.Path(sys.argv[1], "saved_figures")
    folder.mkdir(exist_ok=True)
"""


def save_script(campaign: Campaign, path: Path | str) -> None:
    """Write the script. It carries the settings in use, saved in the campaign file or not."""
    protect_inputs([Path(path)], campaign.checksums)
    write_text(Path(path), script_text(campaign))


def script_text(campaign: Campaign) -> str:
    checksums = sorted(v for path, v in campaign.checksums.items() if path != campaign.path)
    kept = campaign.settings.figures
    figures = "".join(_figure_lines(name, kept[name]) for name in FIGURES if name in kept)
    path, settings = repr(campaign.path.as_posix()), campaign.settings
    if campaign.objects:
        path = f'pathlib.Path(__file__).parent / "{inputs.FOLDER}" / "{document.FILE_NAME}"'
        settings = inputs.saved_settings(campaign)
    return _SCRIPT.format(
        version=__version__,
        path=path,
        settings=document.render(settings).replace("\\", "\\\\").replace('"""', r"\"\"\""),
        imports="import pathlib\n" * bool(figures or campaign.objects),
        figures=figures and _FIGURES + figures,
        table="daily" if campaign.lone_path else _SCORES,
        fingerprint=hashlib.sha256("".join(checksums).encode()).hexdigest()[:16],
    )


def _figure_lines(name: str, choices: FigureSettings) -> str:
    """Every choice is written out, so that it can be edited in the script."""
    given = [f"{key}={value!r}" for key, value in as_options(choices).items() if key.isidentifier()]
    arguments = "".join(
        f"        {text},\n" for text in ["result", repr(name), "kept=False", *given]
    )
    file = f"{name}.{choices.file_type}"
    return f"    fluxscale.plot(\n{arguments}    ).savefig(folder / {file!r})\n"
