"""Extraction from the currents of motors, generators, converters and saturated cores."""

from dataclasses import astuple
from functools import cache

import numpy as np
import pytest
from references.fault_waveforms import (
    LARGE_MOTOR,
    MEDIUM_MOTOR,
    SMALL_MOTOR,
    TINY_MOTOR,
    Generator,
    Motor,
    rl_vector,
    three_phase,
    times,
)

import emt
from emt.waveform.simulated.characteristics import characterise
from emt.waveform.simulated.generator import generator_decay
from emt.waveform.simulated.notes import is_approximate

T = times()
ROOT2 = 2**0.5
LIGHT_MOTOR_TOLERANCE = 0.1


def extract(vector, t=T, frequency=50.0, worst_angle=True):
    signals, quadrature = three_phase(vector)
    return characterise(t, signals, frequency, 0.1, t[-1], quadrature if worst_angle else None)


def grid_in_phase_with(phasor, t, rms):
    """A network's current whose AC part starts in phase with `phasor`, and that AC part."""
    turn = rms * phasor / abs(phasor) / (-1j * np.exp(-1j * np.arctan(3 * np.pi)))
    return turn * rl_vector(t, 0.03), ROOT2 * rms * phasor / abs(phasor) * np.exp(100j * np.pi * t)


@pytest.mark.parametrize("worst_angle", [True, False])
@pytest.mark.parametrize("frequency", [50.0, 60.0])
@pytest.mark.parametrize("circuit", [LARGE_MOTOR, MEDIUM_MOTOR, SMALL_MOTOR, TINY_MOTOR])
def test_a_motor_at_constant_speed(circuit, frequency, worst_angle):
    motor = Motor(circuit, 0.8 * circuit[4], frequency)
    dc, ac = motor.parts(T)
    found = extract(dc + ac, T, frequency, worst_angle)
    taus = -1 / motor.poles.real
    for phase in found.phases:
        assert (phase.ikss, phase.ib) == pytest.approx(abs(ac[[0, 2000]]) / ROOT2, rel=1e-6)
        assert phase.dc_time_constant_s == pytest.approx(taus[0], rel=1e-6)
        assert phase.ac_time_constants_s == pytest.approx(sorted(taus[1:]), rel=1e-6)
    offset, rms = found.components(0)
    assert np.abs(offset - dc.real).max() < 1e-6
    assert np.abs(rms - abs(ac) / ROOT2).max() < 1e-6


@pytest.mark.parametrize("noise", [0.0, 1e-9, 1e-7])
def test_two_motors_and_the_grid(noise):
    large, medium = Motor(LARGE_MOTOR, 0.00215).parts(T), Motor(MEDIUM_MOTOR, 0.00395).parts(T)
    grid, grid_ac = grid_in_phase_with(large[1][0], T, 16)
    ac = large[1] + 0.6 * medium[1] + grid_ac
    dc = large[0] + 0.6 * medium[0] + grid - grid_ac
    found = extract((ac + dc) * (1 + noise * np.random.default_rng(0).normal(size=T.size)))
    assert found.worst.ikss == pytest.approx(abs(ac[0]) / ROOT2, rel=1e-3)
    assert found.decay(T[::50]) == (
        pytest.approx(abs(dc[::50]), rel=1e-3),
        pytest.approx(abs(ac[::50]) / ROOT2, rel=1e-3),
    )
    assert found.notes == []


@pytest.mark.parametrize("grid_rms", [0, 10])
@pytest.mark.parametrize("circuit", [LARGE_MOTOR, MEDIUM_MOTOR])
def test_a_motor_that_slows_down(circuit, grid_rms):
    motor = Motor(circuit, 0.7 * circuit[4])
    ac = motor.parts(T)[1]
    current, speed = motor.coasting(T, 0.8)
    found = extract(current + grid_in_phase_with(ac[0], T, grid_rms)[0])
    assert speed[-1] < 0.6
    assert found.worst.ikss == pytest.approx(abs(ac[0]) / ROOT2 + grid_rms, rel=0.005)
    assert not any(map(is_approximate, found.notes))
    if not grid_rms:
        # With the terminals shorted, the rotor's flux decays alike at any speed.
        assert found.decay(T[::100])[1] == pytest.approx(abs(ac[::100]) / ROOT2, rel=0.02)
        taus = sorted(-1 / motor.poles.real[1:])
        assert found.worst.ac_time_constants_s == pytest.approx(taus, rel=0.05)


@cache
def light_motor(circuit, grid_rms, worst_angle):
    """What is extracted at H = 0.1 s, and Ik'' at constant speed."""
    t = times(0.3)
    motor = Motor(circuit, 0.8 * circuit[4])
    start = motor.parts(t)[1][0]
    current = motor.coasting(t, 0.1)[0] + grid_in_phase_with(start, t, grid_rms)[0]
    return extract(current, t, worst_angle=worst_angle), abs(start) / ROOT2 + grid_rms


MISSED_CAGE_MODE = pytest.mark.xfail(
    strict=True,
    raises=AssertionError,
    reason="Ik'' is 24 % low: a cage mode of 2 ms is partly missed when the speed falls this fast",
)


@pytest.mark.parametrize("worst_angle", [True, False])
@pytest.mark.parametrize(
    ("circuit", "grid_rms", "tolerance"),
    [
        (SMALL_MOTOR, 0, 0.02),
        (SMALL_MOTOR, 10, 0.02),
        (TINY_MOTOR, 10, LIGHT_MOTOR_TOLERANCE),
        pytest.param(TINY_MOTOR, 0, LIGHT_MOTOR_TOLERANCE, marks=MISSED_CAGE_MODE),
    ],
)
def test_a_light_motor_stays_near_its_constant_speed_value(
    circuit, grid_rms, tolerance, worst_angle
):
    found, exact = light_motor(circuit, grid_rms, worst_angle)
    assert [phase.ikss for phase in found.phases] == pytest.approx([exact] * 3, rel=tolerance)


@pytest.mark.parametrize("worst_angle", [True, False])
@pytest.mark.parametrize("grid_rms", [0, 10])
@pytest.mark.parametrize("circuit", [SMALL_MOTOR, TINY_MOTOR])
def test_a_light_motors_error_is_noted_and_bounded(circuit, grid_rms, worst_angle):
    found, exact = light_motor(circuit, grid_rms, worst_angle)
    assert any(map(is_approximate, found.notes))
    assert found.decay()[1].max() < 1.1 * exact
    assert min(phase.ikss for phase in found.phases) > 0.75 * exact


def test_a_light_motor_beside_a_stiff_low_voltage_network():
    t, motor = times(0.2), Motor(SMALL_MOTOR, 0.028)
    start = motor.parts(t)[1][0]
    turn = start / abs(start) / (-1j * np.exp(-1j * np.arctan(0.5 * np.pi)))
    found = extract(motor.coasting(t, 0.1)[0] + 20 * turn * rl_vector(t, 0.005), t)
    assert found.worst.ikss == pytest.approx(abs(start) / ROOT2 + 20, rel=LIGHT_MOTOR_TOLERANCE)


@pytest.mark.parametrize("grid_rms", [0, 5])
@pytest.mark.parametrize(
    "rise",
    [T / 0.005, T / 0.01, 1 - np.exp(-T / 0.002), 1.5 * (1 - np.exp(-T / 0.007))],
    ids=["5 ms", "10 ms", "lag", "limited lag"],
)
def test_a_converter_counts_with_its_limit(rise, grid_rms):
    converter = ROOT2 * np.minimum(rise, 1) * np.exp(100j * np.pi * T)
    found = extract(converter + grid_in_phase_with(1, T, grid_rms)[0])
    assert (found.worst.ikss, found.worst.ib) == pytest.approx([1 + grid_rms] * 2, rel=1e-3)
    assert found.decay()[0].max() < ROOT2 * grid_rms + 0.1


@pytest.mark.parametrize("frequency", [50.0, 60.0])
def test_saturation_harmonics_are_no_part_of_the_ac_value(frequency):
    flux = 1.3 * np.sin(2 * np.pi * frequency * T) + 0.5 * np.exp(-T / 0.2)
    found = characterise(T, np.maximum(flux - 1.1, 0), frequency, 0.1, 1)

    def fundamental(t):  # of a sine cut off above a level
        cut = np.arccos((1.1 - 0.5 * np.exp(-t / 0.2)) / 1.3)
        return 1.3 * (cut - np.sin(cut) * np.cos(cut)) / (np.pi * ROOT2)

    assert (found.worst.ikss, found.worst.ib) == pytest.approx(
        (fundamental(0), fundamental(0.1)), rel=0.01
    )


def test_the_harmonics_of_an_unbalanced_generator_fault():
    # Line to line: (sin θ - sin θ0) / (X''d + X''q + (X''q - X''d)·cos 2θ), whose fundamental
    # is 1 / (X''d + sqrt(X''d·X''q)) for a rotor with X''q above X''d.
    xd, xq, theta = 0.2, 0.35, 100 * np.pi * T + 0.8
    level = 0.3 + 0.5 * np.exp(-T / 0.8) + 0.2 * np.exp(-T / 0.03)
    shape = xd + xq + (xq - xd) * np.cos(2 * theta)
    wave = (level * np.sin(theta) - np.sin(0.8) * np.exp(-T / 0.15)) / shape
    found = characterise(T, [0 * T, wave, -wave], 50, 0.1, 1)
    exact = level / (xd + np.sqrt(xd * xq)) / ROOT2
    assert found.decay(T[::100])[1] == pytest.approx(exact[::100], rel=1e-3)


@pytest.mark.parametrize(
    ("power", "inertia", "duration"),
    [(0, np.inf, 1), (0, 3.7, 1), (0, 3.7, 4), (0.54, np.inf, 1), (0.54, 3.7, 1)],
)
def test_a_generator_gives_back_its_data_sheet(power, inertia, duration):
    machine, t = Generator(power), times(duration, 200e-6)
    found = generator_decay(extract(machine.fault(t, inertia), t, 60, worst_angle=False))
    assert astuple(found)[:6] == pytest.approx(machine.data_sheet(), rel=0.03 if power else 0.005)


@pytest.mark.parametrize("power", [0, 0.1, 0.54, 0.9])
@pytest.mark.parametrize("duration", [0.02, 0.1, 0.3])
def test_a_short_run_gives_none_and_not_a_guess(power, duration):
    machine, t = Generator(power), times(duration, 200e-6)
    found = generator_decay(extract(machine.fault(t, 3.7), t, 60))
    assert found.steady is None and any("No " in note.text for note in found.notes)
    for value, exact in zip(astuple(found)[:6], machine.data_sheet(), strict=True):
        assert value is None or value == pytest.approx(exact, rel=0.03)


def test_no_steady_current_without_the_transient_time_constant():
    case = emt.load("generator-555").changed({"frequency_hz": 16.7})
    run = emt.simulate(case, step_s=2e-5, duration_s=0.13)
    decay = run.contributions["generator.G1"]["simulated"]["decay"]
    assert decay["tds_s"] is None and decay["steady_ka"] is None


def test_a_current_without_decay_has_no_time_constants():
    found = generator_decay(extract(rl_vector(T, np.inf)))
    assert (found.tdss_s, found.tds_s, found.ta_s) == (None, None, None)
    assert generator_decay(extract(0 * T)).subtransient is None


@pytest.mark.parametrize("bits", [13, 15])
def test_rounded_samples_keep_the_cages_fast_mode(bits):
    """Without that mode, Ik'' would be several percent too low."""
    motor = Motor(LARGE_MOTOR, 0.7 * LARGE_MOTOR[4])
    ac = motor.parts(T)[1]
    vector = motor.coasting(T, 0.8)[0] + grid_in_phase_with(ac[0], T, 10)[0]
    for angle in np.radians(range(0, 60, 4)):
        phases = np.outer(np.exp(1j * (angle - 2 * np.pi / 3 * np.arange(3))), vector).real
        unit = abs(phases).max(axis=1, keepdims=True) / 2**bits
        found = characterise(T, np.round(phases / unit) * unit, 50, 0.1, 0.2)
        assert found.worst.ikss == pytest.approx(abs(ac[0]) / ROOT2 + 10, rel=0.01)
