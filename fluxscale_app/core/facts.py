"""The earlier forms of `fluxscale_app.core.notes.Note`, until every caller has a code."""

from collections.abc import Iterable
from typing import Any

from fluxscale_app.core.notes import Note, Topic, dependence_of, methods_of, notes_of

__all__ = ["Topic", "dependence_of", "methods_of", "notes_of"]


class Fact(Note):
    def __new__(
        cls,
        topic: Topic,
        method: str = "",
        note: str = "",
        dependent: Any = (),
        is_routine: bool = False,
    ) -> Any:
        code = getattr(note, "code", "")
        return Note(
            code, note, is_routine=is_routine, method=method, topic=topic, dependent=dependent
        )


def Routine(text: str) -> Note:
    return Note("", text, is_routine=True)


def about(subject: str, note: str) -> Any:
    return mere_notes([note])[0].about(subject)


def mere_notes(notes: Iterable[str]) -> list[Any]:
    return [note if isinstance(note, Note) else Note("", note) for note in notes]
