"""Notes: what a calculation assumed, approximated or could not give.

Logic may read a note's code, severity and elements, but never its text.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from typing import Literal

Severity = Literal["warning", "assumption", "information"]

SOURCE_LEFT_OUT = "source-left-out"  # it heads every result, and no check passes with it
# The case holds a feeder's nominal voltage, but no user chose it, so a check takes the highest.
VOLTAGE_ASSUMED = "feeder-voltage-assumed"
# Their figures differ from run to run, but each says the same of its machine.
EXCURSIONS = ("large-speed-change", "flux-beyond-linear", "flux-beyond-curve")


@dataclass(frozen=True)
class Note:
    """`code` names the kind of note. `text` is all that a reader sees, with the elements' names.

    A warning says that a figure may be wrong, missing or misleading. An assumption gives a value
    or a simplification that the user did not choose. Information is anything else worth knowing.
    """

    code: str
    severity: Severity
    elements: tuple[str, ...]  # ids, such as "motor.M1", "bus.F" or "fault"
    text: str
    # The keys and values of a note on assumed values, so that a report can tabulate them.
    _values: tuple[tuple[str, str], ...] = field(default=(), compare=False, repr=False)

    def __str__(self) -> str:
        return self.text

    def about(self, *elements: str) -> "Note":
        """The same said of these elements, whose names then begin the text."""
        text = f"{', '.join(elements)}: {self.text}"
        return Note(self.code, self.severity, elements, text, self._values)

    def under(self, heading: str) -> "Note":
        """With a heading that is no element, such as "IEC 60909"."""
        return replace(self, text=f"{heading}: {self.text}")


Statement = tuple[str, Note]  # an element, and a note that does not name it yet


def warning(code: str, text: str, *elements: str) -> Note:
    """`elements` are for a text that names them itself; otherwise use `about`."""
    return Note(code, "warning", elements, text)


def assumption(code: str, text: str, *elements: str) -> Note:
    return Note(code, "assumption", elements, text)


def information(code: str, text: str, *elements: str) -> Note:
    return Note(code, "information", elements, text)


def grouped(statements: Iterable[Statement]) -> list[Note]:
    """One note for all the elements of which the same is said."""
    elements: dict[Note, dict[str, None]] = defaultdict(dict)
    for element, note in statements:
        elements[note][element] = None
    return [note.about(*names) for note, names in elements.items()]


def sources_left_out(notes: Iterable[Note]) -> list[Note]:
    return [note for note in notes if note.code == SOURCE_LEFT_OUT]


def merged(notes: Iterable[Note]) -> list[Note]:
    """The notes that `about` made for one element each are grouped; the others follow."""
    statements, others = [], []
    for note in notes:
        if len(note.elements) == 1 and note.text.startswith(lead := f"{note.elements[0]}: "):
            bare = replace(note, elements=(), text=note.text.removeprefix(lead))
            statements.append((note.elements[0], bare))
        else:
            others.append(note)
    return [*grouped(statements), *others]


def combined(notes: Iterable[Note]) -> list[Note]:
    """The notes of several calculations: those that differ only in their elements become one."""
    groups: dict[tuple[object, ...], list[Note]] = defaultdict(list)
    for note in notes:
        groups[note.code, note.severity, *around_elements(note)].append(note)
    found = []
    for first, *others in groups.values():
        elements = tuple(dict.fromkeys(id for note in (first, *others) for id in note.elements))
        before, after = around_elements(first)
        text = first.text if after is None else f"{before}{', '.join(elements)}: {after}"
        found.append(replace(first, elements=elements, text=text))
    return found


def around_elements(note: Note) -> tuple[str, str | None]:
    """What `under` and `about` put together: the heading, and the text after the elements.

    A note that names its elements in another way gives its whole text, and None.
    """
    before, names, after = note.text.partition(f"{', '.join(note.elements)}: ")
    is_lead = note.elements and names and (not before or before.endswith(": "))
    return (before, after) if is_lead else (note.text, None)


def distinct(notes: Iterable[Note]) -> list[Note]:
    return list(dict.fromkeys(notes))


def once_each(notes: Iterable[Note], codes: Collection[str]) -> list[Note]:
    """Of the notes with one of these codes, only those that name a further element."""
    named: dict[str, set[str]] = defaultdict(set)
    found = []
    for note in notes:
        if note.code not in codes or not named[note.code].issuperset(note.elements):
            named[note.code].update(note.elements)
            found.append(note)
    return found
