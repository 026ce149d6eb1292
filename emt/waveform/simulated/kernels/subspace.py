"""The space that the modes of some rows of points span.

It is the row space of their Hankel matrix, found by Stewart's QLP decomposition: a pivoted QR, and
another of its triangle's rows. That orders the axes nearly as the singular values would.
"""

import numpy as np

from emt.compiled import separate, standalone
from emt.waveform.arrays import Real
from emt.waveform.simulated.kernels.orthogonal import Room, orthogonalise

WIDEST_PENCIL = 48
ROUNDING = 1e-11


@standalone
def find_subspace(points: Real, rows: int, room: Room, shape: np.ndarray) -> None:
    """`shape` gets the pencil's width and the number of axes. `room` is left with the axes.

    Its factors are a square matrix with the Hankel matrix's singular values.
    """
    vectors, count = room.vectors, len(points) // rows
    # Three phases and their quadrature seldom hold more than two independent waveforms.
    for row in range(rows):
        for k in range(count):
            vectors[k * rows + row] = points[row * count + k]
    independent = orthogonalise(room, count, count, rows, ROUNDING)
    width = (2 * count) // 3 if independent > 1 else count // 2 + 1
    width = width if width < WIDEST_PENCIL else WIDEST_PENCIL
    spans = count - width + 1
    for column in range(width):
        for row in range(independent):
            _copy(room, row * count + column, (column * independent + row) * spans, spans)
    rank = orthogonalise(room, width, width, independent * spans, ROUNDING)
    beyond = room.sizes[rank]
    _copy(room, 0, 0, rank * width)
    orthogonalise(room, rank, rank, width, 0.0)
    shape[0], shape[1], room.sizes[rank] = width, rank, beyond


@separate
def _copy(room: Room, source: int, target: int, length: int) -> None:
    """From the factors to the vectors."""
    for k in range(length):
        room.vectors[target + k] = room.factors[source + k]
