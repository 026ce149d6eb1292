"""The search behind `fit_cage`.

A `Shape` holds what a sheet leaves open. For each shape, `circuit` solves the rated point and the
locked rotor directly. That leaves one equation, the breakdown torque, and one path to search.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from emt.circuit.primitives import LeakageSaturation
from emt.parameters.cage import Cage
from emt.parameters.motor_sheet import (
    PLAUSIBLE_STATOR_SHARES,
    STATOR_SHARE,
    USUAL_STATOR_SHARES,
    MotorSheet,
)

_TYPICAL_CORNER = 0.35
_CORNER_RATIO = 1.4
_CORNERS = [_TYPICAL_CORNER * _CORNER_RATIO**k for k in range(-8, 6)]
_SATURABLE = (0.35, 0.6, 0.7, 0.8, 0.9)
_KNEE_PER_TB = 0.7
_MOST_XM = 20.0
_LEAST_LEAKAGE = 0.2  # the subtransient leakage over the locked-rotor impedance
_LEAST_RISE = 0.01  # of the rotor's resistance with slip; with none, the two cages would be one
_MET, _CLOSE = 5e-4, 0.019  # errors of a torque, as logarithms
_NO_CIRCUIT = math.inf


class Shape(NamedTuple):
    rs: float
    tlr: float  # the locked-rotor torque to aim at
    corner: float  # the slip at which the rotor's resistance has made half of its rise
    saturable: float = 0.0  # the share of the leakage xs + xmr

    def towards(self, other: "Shape", part: float) -> "Shape":
        return Shape(*(a + part * (b - a) for a, b in zip(self, other, strict=True)))


class CageSearch:
    def __init__(self, sheet: MotorSheet, slip: float) -> None:
        self.sheet, self.slip = sheet, slip
        self._rated_torque = sheet.rated_torque(slip)
        # A knee somewhat below the breakdown current needs the least saturable leakage.
        self._knee = min(max(_KNEE_PER_TB * (sheet.tb_pu or 0.0), 1.5), 4.0)
        self._most_xm = _MOST_XM
        self._circuits: dict[Shape, Cage | None] = {}
        self._errors: dict[Shape, float] = {}

    def best(self) -> Cage | None:
        """None if no circuit meets the rated point and the locked-rotor current."""
        if (shape := self._typical()) is None:
            self._most_xm *= 100  # cos φ leaves next to nothing for the magnetising current
            self._circuits.clear()
            shape = self._typical()
        if shape is not None and self.sheet.tb_pu is not None:
            shape = self._with_breakdown(shape)
        return shape and self.circuit(shape)

    def circuit(self, shape: Shape) -> Cage | None:
        if shape not in self._circuits:
            self._circuits[shape] = self._solved(shape)
        return self._circuits[shape]

    def _solved(self, shape: Shape) -> Cage | None:
        """The rotor is r/s + j·xmr + j·x/(1 + j·s/corner), which is a double cage with x2 = 0."""
        sheet, slip, (rs, tlr, corner, saturable) = self.sheet, self.slip, shape
        size = 1 / sheet.ilr_pu
        resistance = min(rs + tlr * abs(self._rated_torque) * size**2, 0.95 * size)
        wanted = complex(resistance - rs, math.sqrt(size**2 - resistance**2))
        lost = LeakageSaturation(saturable, self._knee).lost_inductance(sheet.ilr_pu)
        in_stator = 0.6 + 0.4 * saturable
        running, locked = 1j / (1 + 1j * slip / corner), 1j / (1 + 1j / corner)
        rated = sheet.rated_impedance - rs
        leakage, x = 0.5 * size, 0.0
        for _ in range(60):
            xs, xmr = in_stator * leakage, (1 - in_stator) * leakage
            # At the rated point, the air gap's conductance gives r, and its susceptance xm.
            gap, reactance = 1 / (rated - 1j * xs), xmr + x * running.imag
            root = 1 - (2 * gap.real * reactance) ** 2
            rotor = complex((1 + math.sqrt(max(root, 0.0))) / (2 * gap.real), reactance)
            r, susceptance = slip * (rotor.real - x * running.real), (1 / rotor - gap).imag
            # At standstill, the torque gives x, and the current gives the leakage.
            stator = 1j * (xs - lost * leakage)
            needed = 1 / (1 / (wanted - stator) + 1j * susceptance)
            old_x, x = x, max(needed.real - r, _LEAST_RISE * r) / locked.real
            found = rs + stator + 1 / (1 / (r + 1j * xmr + x * locked) - 1j * susceptance)
            if abs(found.real) >= size:
                return None
            step = (math.sqrt(size**2 - found.real**2) - found.imag) / (1 - lost)
            if abs(step) + abs(x - old_x) < 1e-9:
                break
            leakage += step
        else:
            return None
        is_stable = root > 0.1 and r > 0
        if not is_stable or susceptance < 1 / self._most_xm or leakage < _LEAST_LEAKAGE * size:
            return None
        r2 = r + x * corner
        r1 = r * r2 / (r2 - r)
        return Cage(
            rs_pu=rs,
            xs_pu=xs,
            xm_pu=1 / susceptance,
            xmr_pu=xmr,
            r1_pu=r1,
            x1_pu=(r1 + r2) / corner,
            r2_pu=r2,
            x2_pu=0.0,
            loss_pu=(sheet.most_rs(slip) - rs) / (1 - slip) ** 2,
            xs_saturable_pu=saturable * leakage or None,
            knee_pu=self._knee if saturable else None,
        )

    def _rs(self, share: float) -> float:
        given = self.sheet.rs_pu
        return self.sheet.rs_for(share, self.slip) if given is None else given

    def _typical(self) -> Shape | None:
        """The typical shape, or for an unusual sheet the nearest that has a circuit."""
        tlr = self.sheet.tlr_pu or self.sheet.typical_tlr
        typical = Shape(self._rs(STATOR_SHARE), tlr, _TYPICAL_CORNER)
        if self.circuit(typical):
            return typical
        others = (
            Shape(self._rs(share), factor * tlr, corner)
            for share in (STATOR_SHARE, 0.2, 0.1, 0.02)
            for factor in (1, 0.8, 1.3, 0.5, 1.7, 2.2, 0.2, 3, 5, 10, 30)
            for corner in (0.7, 1.4, 3.0)
        )
        other = next(filter(self.circuit, others), None)
        return other and _nearest(typical, other, lambda shape: bool(self.circuit(shape)))

    def _with_breakdown(self, start: Shape) -> Shape:
        """Follow the path only as far as the breakdown torque needs."""
        if abs(self._error(start)) < _MET:
            return start
        sign = math.copysign(1.0, self._error(start))

        def shortfall(shape: Shape) -> float:
            error = self._error(shape)
            return error if error == _NO_CIRCUIT else sign * error

        def meeting(short: Shape, beyond: Shape) -> Shape | None:
            """The torque jumps where a hump of its curve vanishes. A smaller corner keeps it."""
            for _ in range(2):
                if not shortfall(beyond) <= 0 < shortfall(short):
                    return None
                beyond = _nearest(short, beyond, lambda shape: shortfall(shape) <= 0)
                if shortfall(beyond) > -_MET:
                    return beyond
                smaller = (beyond._replace(corner=beyond.corner * 0.85**k) for k in range(1, 16))
                short = next((shape for shape in smaller if shortfall(shape) > 0), beyond)
            return None

        corners = [corner for corner in _CORNERS if corner > 2 * abs(self.slip)]
        for corner in sorted(corners, key=lambda corner: abs(math.log(corner / start.corner))):
            if shortfall(beyond := start._replace(corner=corner)) <= 0:
                if found := meeting(start, beyond):
                    return found
                break
        passed = [start]
        for shape in self._path(start, too_high=sign > 0):
            passed.append(_best_corner(shape, corners, shortfall))
            if found := meeting(*passed[-2:]):
                return found
        nearest = min(passed, key=lambda shape: abs(self._error(shape)))
        # Unusual stator losses, or a part of the miss moved to the other torque, may still do.
        # They are not spent on a sheet that stays out of reach.
        last = nearest._replace(rs=self._rs(PLAUSIBLE_STATOR_SHARES[sign > 0]))
        last = _best_corner(last, corners, shortfall)
        if found := meeting(nearest, last):
            return found
        miss = min(abs(self._error(last)), _CLOSE)
        shared = last._replace(tlr=last.tlr * math.exp(sign * 0.75 * miss))
        return shared if abs(self._error(shared)) < _CLOSE else nearest

    def _path(self, start: Shape, too_high: bool) -> list[Shape]:
        """What may change the breakdown torque, in the order in which it gives way."""
        path = [start]
        if self.sheet.tlr_pu is None:
            path.append(start._replace(tlr=start.tlr * (1.5 if too_high else 0.2)))
        if self.sheet.rs_pu is None:
            path.append(path[-1]._replace(rs=self._rs(USUAL_STATOR_SHARES[too_high])))
        if too_high:
            for saturable in _SATURABLE:
                path.append(path[-1]._replace(saturable=saturable))
        return path

    def _error(self, shape: Shape) -> float:
        """The logarithm of the breakdown torque over the sheet's."""
        assert self.sheet.tb_pu is not None
        if shape not in self._errors:
            self._errors[shape] = _NO_CIRCUIT
            if cage := self.circuit(shape):
                torque = cage.shaft_torque(cage.breakdown_slip(self.slip))
                self._errors[shape] = math.log(torque / (self.sheet.tb_pu * self._rated_torque))
        return self._errors[shape]


def _best_corner(shape: Shape, corners: list[float], cost: Callable[[Shape], float]) -> Shape:
    """The best of these corners, refined in ever smaller steps."""
    best = min([shape, *(shape._replace(corner=corner) for corner in corners)], key=cost)
    for halvings in range(1, 5):
        ratio = _CORNER_RATIO ** (0.5**halvings)
        beside = (best._replace(corner=best.corner * factor) for factor in (ratio, 1 / ratio))
        best = min(best, *beside, key=cost)
    return best


def _nearest(bad: Shape, good: Shape, is_good: Callable[[Shape], bool]) -> Shape:
    """The good shape nearest to the bad one, on the line between them."""
    for _ in range(14):
        middle = bad.towards(good, 0.5)
        bad, good = (bad, middle) if is_good(middle) else (middle, good)
    return good
