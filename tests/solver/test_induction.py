"""A single cage's slip and power, against the textbook circuit's."""

import math

import pytest

from emt.circuit.modes import Terminal
from emt.circuit.primitives import Machine, ShaftLoad
from emt.parameters.axes import axis_from_circuit
from emt.solver.induction import InductionMotor

RS, XS, XM, RR, XR, OMEGA = 0.01, 0.1, 3.0, 0.012, 0.09, 100 * math.pi


def motor(power):
    axis, load = axis_from_circuit(XS, XM, [(RR, XR)], OMEGA, 1.0), ShaftLoad(power, True, 0.0)
    machine = Machine("motor.M", Terminal(0, 1, 2), RS, axis, axis, 1.0, 2, 1.0, load)
    return InductionMotor(machine, load, OMEGA, 1e-10)


def textbook(power, voltage):
    """Behind Thévenin's source, the shaft is a resistance R = Rr·(1 - s)/s with P = |I|²·R."""
    divider = 1j * XM / (RS + 1j * (XS + XM))
    inner = (RS + 1j * XS) * divider + RR + 1j * XR
    half = abs(voltage * divider) ** 2 / (2 * power) - inner.real
    slip = RR / (RR + half + math.copysign(math.sqrt(half**2 - abs(inner) ** 2), half))
    impedance = RS + 1j * XS + 1 / (1 / (1j * XM) + 1 / (RR / slip + 1j * XR))
    return slip, voltage**2 / impedance.conjugate()


@pytest.mark.parametrize("power", [0.01, 0.8, 1.7, -0.9])
def test_slip_power_and_slope_hold_whatever_voltage_came_before(power):
    running = motor(power)
    for voltage in (1.0, 0.9, 0.901, 0.901001, 0.901001005, 0.901001005, 1.2):
        slip, drawn = textbook(power, voltage)
        above, below = (textbook(power, voltage * math.exp(x))[1] for x in (1e-5, -1e-5))
        found, slope = running.power(voltage)
        assert found == pytest.approx(drawn, rel=1e-12)
        assert slope == pytest.approx((above - below) / 2e-5, rel=1e-5)
        assert running.slip(voltage) == (pytest.approx(slip, rel=1e-12), True)


def test_a_stalled_motor_draws_power_as_an_impedance():
    stalled = motor(5.0)
    power, slope = stalled.power(1.0)
    assert not stalled.slip(1.0)[1]
    assert slope == pytest.approx(2 * power, rel=1e-6)
