"""The one way to say what happened: a sentence with a code.

A run's notes, its warnings and its methods section are views of one list of them. The reason why
a record is left out is one too. The program decides by codes, so any sentence can be reworded.
"""

from collections.abc import Iterable
from enum import Enum, auto
from typing import Self


class Topic(Enum):
    """The parts of a methods section, in their order."""

    SCOPE = auto()
    RECORDS = auto()
    """How the fluxes were read, corrected or derived."""
    SELECTION = auto()
    FOOTPRINTS = auto()
    TREND = auto()
    KRIGING = auto()
    BASELINES = auto()
    EVALUATION = auto()
    DAYS = auto()
    """Daily means and evaporation."""


class Note(str):
    """One thing that was done, assumed or left out, stated by the code that knows it.

    It is the string that the user reads, with any remedy, and it compares as that string.

    Attributes
    ----------
    code : str
        What kind of thing happened, such as ``"crs_assumed"``. It stays when the wording changes.
    is_routine : bool
        True if it asks for no action. The terminal prints all other notes as warnings.
    subjects : tuple of str
        The files, rasters or sites that it is about, where a front end needs to know.
    method : str
        The same for the reader of a paper, in the past tense and without the names of settings.
        It is empty if that reader need not know. Cite as "Hu et al., 2015" or "Hu et al. (2015)".
    topic : Topic
        Where ``method`` stands in the methods section.
    dependent : tuple of (str, str)
        Sites whose flux is now no longer independent of the towers, each with the reason as a
        clause: ``("LAS1", "its flux was scaled by 0.9")``. Their verdicts say so.

    Examples
    --------
    >>> note = Note("crs_assumed", "The file names no CRS.").about("sites.gpkg")
    >>> note, note.code
    ('sites.gpkg: The file names no CRS.', 'crs_assumed')
    """

    code: str
    is_routine: bool
    subjects: tuple[str, ...]
    method: str
    topic: Topic
    dependent: tuple[tuple[str, str], ...]

    def __new__(
        cls,
        code: str,
        text: str,
        *,
        is_routine: bool = False,
        subjects: Iterable[str] = (),
        method: str = "",
        topic: Topic = Topic.RECORDS,
        dependent: Iterable[tuple[str, str]] = (),
    ) -> Self:
        note = super().__new__(cls, text)
        note.code, note.is_routine, note.subjects = code, is_routine, tuple(subjects)
        note.method, note.topic, note.dependent = method, topic, tuple(dependent)
        return note

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return self.code, str(self)

    def saying(self, text: str) -> "Note":
        """The same note in other words."""
        return Note(text=text, **vars(self))

    def about(self, *subjects: str, called: str = "") -> "Note":
        """The note after the name of its file or site, or after what several are ``called``."""
        note = self.saying(f"{called or ', '.join(subjects)}: {self}")
        note.subjects = subjects
        return note


def for_paper(topic: Topic, method: str, dependent: Iterable[tuple[str, str]] = ()) -> Note:
    """A sentence of the methods section alone: all went as the user asked, so its text is empty."""
    return Note("method", "", is_routine=True, method=method, topic=topic, dependent=dependent)


def notes_of(facts: Iterable[Note]) -> tuple[Note, ...]:
    """Those that have something to tell the user, once each."""
    return tuple(dict.fromkeys(filter(None, facts)))


def methods_of(facts: Iterable[Note], *topics: Topic) -> str:
    """A paragraph on these topics. Within one, the facts keep their order."""
    chosen = sorted((f for f in facts if f.topic in topics), key=lambda fact: fact.topic.value)
    return " ".join(dict.fromkeys(fact.method for fact in chosen if fact.method))


def dependence_of(facts: Iterable[Note], site: str) -> list[str]:
    """The reasons why a site's flux is not independent of the towers."""
    return list(dict.fromkeys(why for f in facts for name, why in f.dependent if name == site))
