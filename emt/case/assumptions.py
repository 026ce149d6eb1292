"""Notes on what a calculation assumed."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from emt.devices.base import Context, Device
from emt.notes import Note, Statement, combined, grouped

ASSUMED_VALUES = "assumed-values"


def describe(values: Mapping[str, Any]) -> str:
    return ", ".join([f"{key} = {_spelled(value)}" for key, value in values.items()])


def _spelled(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Mapping):
        return f"{{{describe(value)}}}"
    return f'"{value}"' if isinstance(value, str) else f"{value:.4g}"


def assumed_values(values: Mapping[str, Any]) -> Note:
    return _assumed(tuple([(key, _spelled(value)) for key, value in values.items()]))


def _assumed(pairs: tuple[tuple[str, str], ...]) -> Note:
    text = ", ".join([f"{key} = {value}" for key, value in pairs])
    return Note(ASSUMED_VALUES, "assumption", (), f"assumed {text}", pairs)


def notes_of_many(notes: Iterable[Note]) -> list[Note]:
    """Of several calculations, with nothing said twice. An element's values come in one note.

    A key that two calculations assume differently has both values.
    """
    values: dict[str, dict[str, dict[str, None]]] = defaultdict(lambda: defaultdict(dict))
    others = []
    for note in notes:
        if not (note._values and note.elements):
            others.append(note)
        for id in note.elements:
            for key, value in note._values:
                values[id][key][value] = None
    statements = (
        (id, _assumed(tuple((key, " or ".join(found)) for key, found in own.items())))
        for id, own in values.items()
    )
    return [*combined(others), *grouped(statements)]


def device_statements(device: Device, context: Context, **assumed: Any) -> Iterator[Statement]:
    """`assumed` are the values that the caller took besides the device's own."""
    if values := assumed | device.assumed(context):
        yield device.id, assumed_values(values)
    for remark in device.remarks(context):
        yield device.id, remark


def device_notes(devices: Iterable[Device], context: Context) -> list[Note]:
    return grouped(found for device in devices for found in device_statements(device, context))
