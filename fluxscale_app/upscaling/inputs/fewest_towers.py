"""How many towers a period needs, for the choice of scenes and of records alike."""

from fluxscale_app.campaign.campaign import Campaign

TOWERS_FOR_A_TREND = 3
"""The paper's methods use only the periods that have so many, if there are any."""


def towers_needed(campaign: Campaign, most: int) -> int:
    """As the settings say, or else by the ``most`` that any period has."""
    if campaign.lone_path:
        return 1
    usual = TOWERS_FOR_A_TREND if most >= TOWERS_FOR_A_TREND else 1
    return campaign.settings.analysis.min_towers or usual
