"""The compiled fit, against modes that are put in and against numpy."""

import numpy as np
import pytest

from emt.waveform.simulated import measures, pencil, zeros
from emt.waveform.simulated.characteristics import characterise_runs
from emt.waveform.simulated.kernels.amplitudes import AC, DC, RINGING, UNUSED
from emt.waveform.simulated.kernels.low_pass import Filter
from emt.waveform.simulated.kernels.orthogonal import Room, orthogonalise

UNFILTERED = Filter(sample_s=1e-3, lead_s=0.0, box=1, stages=0, stride=1)
POLES = {-20 + 0j: DC, -3 + 310j: AC, -150 + 300j: AC, -5 + 1700j: RINGING}


def test_axes_and_factors_give_the_vectors_back():
    random = np.random.default_rng(1)
    vectors = random.normal(size=(9, 4)) @ random.normal(size=(4, 30))
    room = Room(vectors.flatten(), np.zeros(9), np.zeros(9, int), np.zeros(10), np.zeros(81))
    assert orthogonalise(room, 9, 9, 30, 1e-11) == 4
    axes = room.vectors.reshape(9, 30)[room.order[:4]]
    assert axes @ axes.T == pytest.approx(np.eye(4), abs=1e-12)
    assert room.factors.reshape(9, 9)[:4].T @ axes == pytest.approx(vectors)
    assert room.order[0] == np.linalg.norm(vectors, axis=1).argmax()


@pytest.mark.parametrize("rows", [1, 2, 24])
def test_modes_come_back_with_their_kinds(rows):
    poles, random = np.array(list(POLES)), np.random.default_rng(rows)
    sizes = random.normal(size=(rows, 4)) + 1j * random.normal(size=(rows, 4)) * (poles.imag > 0)
    points = (sizes @ np.exp(np.outer(poles, 1e-3 * np.arange(150)))).real
    found = pencil.Pencil(points, UNFILTERED, 50.0, np.zeros(1))
    assert found.ranks == [7] and not found.is_crowded
    found.fit(7)
    trial = found.trial(0)
    used = np.flatnonzero(trial.kinds != UNUSED)
    order = used[abs(trial.poles[used] - poles[:, None]).argmin(axis=1)]
    assert len(used) == 4 and trial.kinds[order].tolist() == list(POLES.values())
    assert trial.poles[order] == pytest.approx(poles, rel=1e-9)
    assert trial.amplitudes[:, order] == pytest.approx(sizes, rel=1e-7)


@pytest.mark.parametrize(
    ("runs", "channels", "samples", "per_cycle", "noise"),
    [(1, 1, 16, 8, 0), (1, 3, 17, 32, 1), (2, 1, 90, 16.7, 1e-5), (4, 3, 40, 20, 1)],
)
def test_the_kernels_stay_within_their_arrays(
    monkeypatch, runs, channels, samples, per_cycle, noise
):
    """Machine code checks no index. Python runs the same source, and does."""
    cycles, random = np.arange(samples) / per_cycle, np.random.default_rng(0)
    angles = np.pi * np.arange(runs)[:, None, None] / runs + np.arange(channels)[:, None]
    waves = np.cos(2 * np.pi * cycles + angles) - 1.2 * np.cos(angles) * np.exp(-cycles / 20)
    waves += noise * random.normal(size=waves.shape)

    def worst():
        return characterise_runs(cycles / 50, waves, 50.0, 0.005, 0.01).worst

    compiled = worst()
    monkeypatch.setattr(pencil, "packed", lambda bundle: bundle)
    for module, names in (
        (pencil, ("find_subspace", "fit_amplitudes")),
        (measures, ("highest_crest", "cycle_maxima")),
        (zeros, ("find_gap_ends",)),
    ):
        for name in names:
            monkeypatch.setattr(module, name, getattr(module, name).py_func)
    interpreted = worst()
    for key in ("ikss", "ip", "idc", "ikss_envelope", "delayed_zero_s"):
        expected = getattr(interpreted, key)
        assert getattr(compiled, key) == (expected and pytest.approx(expected, rel=1e-5))


@pytest.mark.parametrize("frequency_hz", [50, 60, 16.7])
def test_the_range_of_a_sliding_rms_value(frequency_hz):
    """Over any whole cycle, the rms value of a sine and a constant is sqrt(a²/2 + c²)."""
    time_s = 50e-6 * np.arange(8000)
    sine = np.sin(2 * np.pi * frequency_hz * time_s + 1)
    size = np.select([time_s < 0.1, time_s < 0.2], [3, 1], 5)
    found = measures.rms_range(np.array([size * sine, 4 * sine + 1]), 50e-6, frequency_hz)
    assert found == pytest.approx(np.array([3, 1, 5]) / 2**0.5, rel=1e-3)
    steady = measures.rms_range(np.array([4 * sine + 1]), 50e-6, frequency_hz)
    assert steady == pytest.approx([3] * 3, rel=1e-5)
