"""The matrix pencil of some filtered points, and fits of them with chosen numbers of modes."""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgeev

from emt.compiled.arguments import packed
from emt.waveform.arrays import Complex, Real
from emt.waveform.simulated.kernels.amplitudes import MOST_TRIALS, Trials, fit_amplitudes
from emt.waveform.simulated.kernels.low_pass import Filter
from emt.waveform.simulated.kernels.orthogonal import Room
from emt.waveform.simulated.kernels.subspace import ROUNDING, WIDEST_PENCIL, find_subspace

RANK_TOLERANCES = (1e-9, 1e-8, 1e-7, 1e-6, 1e-5)  # one for each of MOST_TRIALS
_RANK_SHARES = np.array([ROUNDING, *RANK_TOLERANCES])[:, None]


class Trial(NamedTuple):
    """A conjugate pair is held as its upper pole. Places of the kind UNUSED hold no mode."""

    kinds: np.ndarray
    poles: Complex
    gains: Complex  # of the filter
    amplitudes: Complex  # (rows, poles), of the filtered points, at the first
    errors: Real  # per row: the residual's rms


class Pencil:
    """`ranks` are the numbers of modes that are worth a trial, the highest first.

    `is_crowded` says that the points hold more modes than there is room for. `errors` is by trial
    and row, and `apart` has the largest distance between any two trials' AC parts at the probes.
    """

    def __init__(self, points: Real, filter: Filter, frequency_hz: float, probes_s: Real) -> None:
        rows, flat, room = len(points), points.ravel(), _room(*points.shape)
        self._room, shape = packed(room), np.empty(2, np.int64)
        find_subspace(flat, rows, self._room, shape)
        width, rank = shape.tolist()
        axes = room.vectors[: rank * width].reshape(rank, width).take(room.order[:rank], axis=0)
        self.ranks, self.is_crowded = _ranks(room.sizes[: rank + 1], width)
        if self.is_crowded:  # only singular vectors tell weak modes from noise of the same size
            turn, room.sizes[:rank], _ = np.linalg.svd(room.factors[: rank**2].reshape(rank, rank))
            axes = turn.T @ axes
            self.ranks, self.is_crowded = _ranks(room.sizes[: rank + 1], width)
        # With the axes as columns of B, these are B[:-1]ᵀ·B[1:] and B[-1].
        self._shifts, self._last = axes[:, :-1] @ axes[:, 1:].T, axes[:, -1].copy()

        self._roots, self._done = np.empty((2, WIDEST_PENCIL)), 0
        self._kinds = np.zeros((MOST_TRIALS, WIDEST_PENCIL), np.int8)
        self._poles, self._gains = np.empty((2, MOST_TRIALS, WIDEST_PENCIL), complex)
        self._amplitudes = np.empty((MOST_TRIALS, rows, WIDEST_PENCIL), complex)
        self.errors, self.apart = np.empty((MOST_TRIALS, rows)), np.zeros((MOST_TRIALS,) * 2)
        trials = Trials(
            *(flat, rows, filter, 2 * np.pi * frequency_hz, probes_s),
            roots=self._roots.ravel(),
            scales=np.empty(2 * WIDEST_PENCIL),
            kinds=self._kinds.ravel(),
            poles=self._poles.ravel(),
            gains=self._gains.ravel(),
            amplitudes=self._amplitudes.ravel(),
            errors=self.errors.ravel(),
            curves=np.zeros(MOST_TRIALS * len(probes_s) * rows, complex),
            apart=self.apart.ravel(),
        )
        self._trials = packed(trials)

    def fit(self, rank: int) -> None:
        """Make the next trial."""
        assert self._done < MOST_TRIALS
        if rank:
            shifts, last = self._shifts[:rank, :rank], self._last[:rank]
            # The axes are orthonormal, so B[:-1]ᵀ·B[:-1] = 1 - last·lastᵀ has a closed inverse.
            product = shifts + last[:, None] * (last @ shifts / max(1 - float(last @ last), 1e-12))
            real, imaginary, _, _, unfound = dgeev(product.T, 0, 0, overwrite_a=True)
            rank -= unfound  # the residual then tells
            self._roots[0, :rank], self._roots[1, :rank] = real[unfound:], imaginary[unfound:]
        fit_amplitudes(self._trials, self._room, self._done, rank)
        self._done += 1

    def trial(self, index: int) -> Trial:
        by_trial = self._kinds, self._poles, self._gains, self._amplitudes, self.errors
        return Trial(*(values[index] for values in by_trial))


def _room(rows: int, count: int) -> Room:
    """For the points' columns, for their Hankel matrix, and for two shapes a mode with the rows."""
    shapes = 2 * WIDEST_PENCIL
    vectors = max(count, shapes + rows)
    return Room(
        vectors=np.empty(max(WIDEST_PENCIL * rows, shapes + rows) * count),
        squares=np.empty(vectors),
        order=np.empty(vectors, np.int64),
        sizes=np.empty(vectors + 1),
        factors=np.empty(max(rows, shapes) * vectors),
    )


def _ranks(weights: Real, width: int) -> tuple[list[int], bool]:
    """`weights` are those of the axes, and then that of what they leave."""
    most = width - max(2, width // 6)
    found, *wanted = (weights[:-1] > weights[0] * _RANK_SHARES).sum(axis=1).tolist()
    if found == 0 or (found <= most and weights[found - 1] > 1e4 * weights[found]):
        return [found], False
    ranks = {min(most, rank) for rank in wanted}
    if len(ranks) < 3:
        # Noise above every tolerance leaves only high ranks, a gap below them only low ones.
        high = max(ranks)
        more = min(most, high + 2, len(weights) - 1)
        ranks |= {high * 3 // 4, high // 2} if high == most else {more}
    return sorted(ranks - {0}, reverse=True), wanted[0] > most
