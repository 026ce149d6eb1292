"""The α, β and zero components in which the unknowns of a three-phase point are held.

The transform is Clarke's in its power-invariant form. It is orthogonal, so nodal matrices stay
symmetric, and it leaves transposed equipment uncoupled, so they stay sparse. A balanced voltage
has a space vector α + jβ as long as its line-to-line rms value, and S = u·conj(i).
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

PHASES = "abc"
# PHASE_FROM_MODE[phase] @ (α, β, zero)
PHASE_FROM_MODE = np.array(
    [
        [math.sqrt(2 / 3), 0.0, math.sqrt(1 / 3)],
        [-math.sqrt(1 / 6), math.sqrt(1 / 2), math.sqrt(1 / 3)],
        [-math.sqrt(1 / 6), -math.sqrt(1 / 2), math.sqrt(1 / 3)],
    ]
)
PHASE_WEIGHTS: list[list[float]] = PHASE_FROM_MODE.tolist()

# A voltage as a sum of node voltages. A current through it enters the nodes with the same weights.
Row = dict[int, float]


class Terminal(NamedTuple):
    """The three nodes of a three-phase point."""

    alpha: int
    beta: int
    zero: int

    def phase(self, letter: str) -> Row:
        weights = PHASE_WEIGHTS[PHASES.index(letter)]
        return {node: weight for node, weight in zip(self, weights, strict=True) if weight}

    def turned(self, angle_deg: float) -> tuple[Row, Row]:
        """The α and β parts of the space vector, advanced by an angle."""
        turn = cmath.rect(1.0, math.radians(angle_deg))
        return (
            combine((turn.real, {self.alpha: 1.0}), (-turn.imag, {self.beta: 1.0})),
            combine((turn.imag, {self.alpha: 1.0}), (turn.real, {self.beta: 1.0})),
        )


def combine(*terms: tuple[float, Row]) -> Row:
    """A weighted sum of rows, without the terms that are only rounding, such as cos 90°."""
    total: Row = {}
    least = 0.0
    for factor, _ in terms:
        if 1e-14 * abs(factor) > least:
            least = 1e-14 * abs(factor)
    for factor, row in terms:
        if abs(factor) > least:
            for node, weight in row.items():
                total[node] = total.get(node, 0.0) + factor * weight
    return total if all(total.values()) else {k: weight for k, weight in total.items() if weight}


def zero_sequence_ratio(ratio: complex) -> float:
    """For a positive-sequence turns ratio. Only star-star windings pass it, and some reverse it."""
    return abs(ratio) * math.cos(3 * cmath.phase(ratio))


def between(first: Row, second: Row) -> Row:
    return combine((1.0, first), (-1.0, second))
