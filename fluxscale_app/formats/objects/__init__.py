"""Tables and grids that a program gives in place of files.

Each is written to a temporary file without loss, so that it is read and checked as any file is.
"""

from fluxscale_app.formats.objects.held import (
    NO_FILE,
    Held,
    held_at,
    in_terms_of_objects,
    saved_name,
)
from fluxscale_app.formats.objects.writing import (
    by_variable,
    hold,
    hold_by_site,
    is_object,
    require,
)

__all__ = [
    "NO_FILE",
    "Held",
    "by_variable",
    "held_at",
    "hold",
    "hold_by_site",
    "in_terms_of_objects",
    "is_object",
    "require",
    "saved_name",
]
