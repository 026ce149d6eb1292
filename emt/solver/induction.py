"""An induction machine in the steady state of the discrete equations."""

import math
from typing import Any, NamedTuple

import numpy as np

from emt.circuit.primitives import Machine, ShaftLoad
from emt.solver.phasors import warped
from emt.solver.saturation import saturated_impedance

_SLIPS = np.concatenate([[0.0], np.geomspace(1e-7, 0.99, 200)])
_NUDGE = 1e-7  # the relative change from which a slope is taken


class _Running(NamedTuple):
    """At one voltage. The slopes are against the voltage's logarithm."""

    voltage: float
    slip: float
    slip_slope: float
    power: complex
    power_slope: complex


class InductionMotor:
    """A table of its linear circuit tells between which two of `_SLIPS` the slip lies."""

    def __init__(self, machine: Machine, load: ShaftLoad, omega: float, step: float) -> None:
        self.machine, self.load, self.omega, self.step = machine, load, omega, step
        self._stator_omega = float(warped(omega, step))
        self._saturates = machine.saturates
        # A turbine that gives more than the losses drives it above synchronous speed.
        self._sign = -1.0 if load.power + load.loss_power < 0 else 1.0
        self._slips = slips = _SLIPS if self._sign > 0 else -_SLIPS
        converted, demanded = self._balance(slips, self.impedance(slips))
        self._converted, self._demanded = self._sign * converted, self._sign * demanded
        self._last = _Running(math.nan, math.nan, math.nan, 0j, 0j)

    def slip_frequency(self, slip: Any) -> Any:
        return warped(slip * self.omega, self.step)

    def impedance(self, slip: Any, voltage: float = 0.0) -> Any:
        """Z(s) = Rs + jω·L(j·s·ω), in ohms, at the slip s. It saturates if a voltage is given."""
        inductance = self.machine.d.inductance(1j * self.slip_frequency(slip))
        if self._saturates and voltage:
            return saturated_impedance(self.machine, voltage, self._stator_omega, inductance)
        return self.machine.resistance + 1j * self._stator_omega * inductance

    def _balance(self, slip: Any, impedance: Any) -> tuple[Any, Any]:
        """Mechanical power over the square of the voltage, and what the shaft asks for."""
        speed, (power, _, loss_power) = 1.0 - slip, self.load
        air_gap = (impedance.real - self.machine.resistance) / abs(impedance) ** 2
        converted = air_gap * speed * (self.omega / self._stator_omega)
        return converted, power + loss_power * speed * speed * speed

    def _surplus(self, slip: Any, voltage: float) -> tuple[Any, Any]:
        """The power that is left over, which rises with the slip's size, and the impedance."""
        impedance = self.impedance(slip, voltage)
        converted, demanded = self._balance(slip, impedance)
        return self._sign * (voltage * voltage * converted - demanded), impedance

    def _surpluses(self, voltage: float) -> np.ndarray:
        """At `_SLIPS`; they hold at least as far as the first that carries the load."""
        surplus = voltage * voltage * self._converted - self._demanded
        if not self._saturates:
            return surplus
        # Seldom does a running motor's leakage saturate, so look at the small slips first.
        for count in (int((surplus >= 0).argmax()) + 2, len(_SLIPS)):
            surplus = self._surplus(self._slips[:count], voltage)[0]
            if surplus.max() >= 0:
                break
        return surplus

    def slip(self, voltage: float) -> tuple[float, bool]:
        """The smallest slip that carries the load; if none does, the best one, and False."""
        surplus = self._surpluses(voltage)
        index = int((surplus >= 0.0).argmax())
        if (at_new := surplus.item(index)) < 0:
            return self._slips.item(surplus.argmax()), False
        if index == 0:
            return 0.0, True
        # Anderson and Björck's false position, since importing scipy.optimize takes 0.2 s.
        old, new = self._slips.item(index - 1), self._slips.item(index)
        at_old = surplus.item(index - 1)
        # A load flow's voltages close in, so the one before gives a good first guess.
        guess = self._last.slip + self._last.slip_slope * (1 - self._last.voltage / voltage)
        if not abs(old) < self._sign * guess < abs(new):
            guess = new - at_new * (new - old) / (at_new - at_old)
        while abs(at_new) > 0:
            value = float(self._surplus(guess, voltage)[0])
            if (left := value / at_new) < 0:
                old, at_old = new, at_new
            else:
                at_old *= 1 - left if left < 1 else 0.5
            new, at_new = guess, value
            guess = new - at_new * (new - old) / (at_new - at_old)
            if abs(guess - new) <= 1e-13 * abs(new):
                return guess, True
        return new, True

    def power(self, voltage: float) -> tuple[complex, complex]:
        """Drawn from the network, and its slope against the logarithm of the voltage."""
        # Over so small a change as a load flow's last, the slope is exact to rounding.
        if not abs(1 - self._last.voltage / voltage) < 1e-8:
            self._last = self._running(voltage)
        before, _, _, power, slope = self._last
        return power + slope * (1 - before / voltage), slope

    def _running(self, voltage: float) -> _Running:
        slip, carries_load = self.slip(voltage)
        surplus, impedance = self._surplus(slip, voltage)
        raised, slowing = voltage * (1 + _NUDGE), 0.0
        gained, at_raised = self._surplus(slip, raised)
        if carries_load and slip:  # it speeds up until the gain is used up
            further, at_further = self._surplus(slip * (1 + _NUDGE), voltage)
            slowing = (surplus - gained) / ((further - surplus) or math.inf)
            at_raised += slowing * (at_further - impedance)
        power = voltage * voltage / impedance.conjugate()
        slope = (raised * raised / at_raised.conjugate() - power) / _NUDGE
        return _Running(voltage, slip, slowing * slip, power, slope)
