"""Sizes past which downscaling is refused at once."""

MAX_BLOCK_SIDE = 250
"""Fine cells along one side of a coarse cell."""

MAX_BLUR = 1.5
"""Coarse cells. A wider blur reaches beyond the neighbours that the kriging draws on."""

MAX_BLUR_CELLS = 100
"""Fine cells. Every tile reads four times as many beyond its edges."""

MAX_COARSE_CELLS = 16_000_000
"""Coarse cells under the output. Unlike the fine ones, they are all held in memory."""

MAX_FINE_CELLS = 2_000_000_000

MAX_REALISATIONS = 500

MAX_VALUES_IN_MEMORY = 200_000_000
"""Cells times maps, for a run that writes no file."""
