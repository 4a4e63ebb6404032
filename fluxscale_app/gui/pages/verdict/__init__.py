"""The first tab of the Results page."""
