"""Daily means and evaporation. docs/results.md states the rules."""
