"""``fluxscale pack``: a campaign and its inputs in one zip file."""

from pathlib import Path
from typing import Annotated

import typer

from fluxscale_app.cli.terminal import CampaignArgument, print_notes, progress_bar
from fluxscale_app.core.wording import counted


def pack(
    campaign: CampaignArgument,
    out: Annotated[Path, typer.Option(metavar="FILE.zip", help="The zip file to write.")],
) -> None:
    """Put the campaign and every input that it names into one zip file.

    Unpacked anywhere, it gives the same numbers. The window can open the zip file itself.
    """
    from fluxscale_app import open_campaign
    from fluxscale_app.campaign.packs import packing

    with progress_bar() as progress:
        progress("Reading", 0)
        packed = packing.pack(open_campaign(campaign), out, progress)
    print_notes(packed.notes, "Warning")
    size = f"{out.stat().st_size / 1e6:,.1f} MB"
    print(f"Wrote {out} ({size}), with the campaign and {counted(packed.files, 'input file')}.")
