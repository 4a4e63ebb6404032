"""Sizes past which input is refused at once, before it can exhaust memory."""

from fluxscale_app.core.memory import usable_memory

MAX_LATTICE_CELLS = 16_000_000
"""Cells in the rectangle that holds all the sites and footprints."""

MAX_LATTICE_SIDE = 40_000
"""Cells along one side of that rectangle."""

MAX_RASTER_PIXELS = 50_000_000
"""Pixels of one raster under that rectangle."""

MAX_SUPPORT_CELLS = 4_000_000
"""Cells in the rectangle that holds one footprint, polygon or pixel."""

MAX_SOURCES = 500
MAX_TARGETS = 2_500

MAX_RECORDS = 20_000_000
"""Sites times periods."""

MAX_WEIGHTS = 100_000_000
"""Towers times targets times periods."""

# Reading a table takes about 4 bytes for each of its bytes, and 80 more for each cell.
_SPARE_GIGABYTES = max(usable_memory() / 1e9 - 0.5, 0.25)

MAX_TABLE_BYTES = min(round(80 * _SPARE_GIGABYTES), 1000) * 1_000_000
"""Size of one table or text grid on disk."""

MAX_TABLE_CELLS = min(round(6 * _SPARE_GIGABYTES), 200) * 1_000_000
"""Rows times columns of one table."""

MAX_TABLE_ROWS = MAX_TABLE_CELLS // 3
"""Rows of one table, whose times cost more than its other cells."""

MAX_CLASSES = 64
MAX_CLASS_CELLS = 200_000_000
"""Land-cover classes times lattice cells."""
