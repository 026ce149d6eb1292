"""Each machine's simulated AC current beside the standard's μ·q·Ik''."""

from dataclasses import dataclass

import numpy as np

from emt.notes import Note, grouped, information, warning
from emt.simulation.outcome import Outcome
from emt.standards.iec60909 import rules
from emt.standards.iec60909.elements.registry import rules_for
from emt.standards.iec60909.fault import FaultDetail
from emt.studies.explain.data import DecayData
from emt.waveform.simulated.notes import is_approximate

LISTED_TIMES_S = (0.0, 0.02, 0.05, 0.1, 0.25)  # where the standard gives its curves
_TIMES_S = np.arange(101) / 400
_FAR = information(
    "machine-far-from-fault",
    "feeds at most twice its rated current, so the standard lets nothing decay; its decay is not "
    "shown, because its current is mostly load current",
)
_IDLE = information("machine-idle", "does not feed this fault, so its decay is not compared")
_NOT_FITTED = warning(
    "decay-not-fitted", "too little of the run could be fitted to compare its decay"
)
_UNBALANCED = information(
    "no-decay-if-unbalanced", "the standard lets nothing decay in an unbalanced fault"
)


@dataclass(frozen=True)
class MachineDecay:
    """Rms currents at the machine's terminals. `ratio` is the standard's I''k/Ir."""

    ratio: float
    time_s: np.ndarray
    mu: np.ndarray
    q: np.ndarray
    iec_ka: np.ndarray
    simulated_ka: np.ndarray
    is_motor: bool  # so the standard gives it a factor q
    referral: float  # the factor that refers its currents to the fault's voltage

    @property
    def is_near(self) -> bool:
        return self.ratio > rules.NEAR_RATIO

    @property
    def formula(self) -> str:
        return "μ·q·Ik''" if self.is_motor else "μ·Ik''"

    def to_dict(self) -> DecayData:
        return {
            "ratio": self.ratio,
            "referral": self.referral,
            "time_s": self.time_s.tolist(),
            "mu": self.mu.tolist(),
            "q": self.q.tolist(),
            "iec_ka": self.iec_ka.tolist(),
            "simulated_ka": self.simulated_ka.tolist(),
        }


def machine_decays(
    detail: FaultDetail, outcome: Outcome
) -> tuple[dict[str, MachineDecay], list[Note]]:
    """Those near to the fault first, then by their contribution."""
    grid, fault = detail.networks.grid, outcome.job.fault
    assert fault is not None
    decays, statements = {}, []
    for id, (ratio, _, _) in detail.machines.items():
        ikss_ka, measured = detail.contributions[id]["ikss_ka"], outcome.measured[id]
        if not ikss_ka:
            statements.append((id, _IDLE))
            continue
        if not len(fitted_s := measured.extraction.time_s):
            statements.append((id, _NOT_FITTED))
            continue
        time_s = _TIMES_S[fitted_s[-1] + 1e-9 >= _TIMES_S]
        machine = grid.devices[id]
        mu, q = np.ones((2, len(time_s)))
        if ratio <= rules.NEAR_RATIO:
            statements.append((id, _FAR))
        elif fault.type != "3ph":
            statements.append((id, _UNBALANCED))
        else:
            mu = np.array([rules.mu(ratio, time) for time in time_s])
            q = np.array([rules_for(machine).q(machine, grid.frequency_hz, t) for t in time_s])
        statements += [(id, note) for note in measured.notes if is_approximate(note)]
        simulated_ka = measured.extraction.decay(time_s)[1]
        is_motor = rules_for(machine).source_kind == "motor"
        decays[id] = MachineDecay(
            ratio, time_s, mu, q, mu * q * ikss_ka, simulated_ka, is_motor, detail.referral(id)
        )

    def weight(id: str) -> tuple[bool, float]:
        return decays[id].is_near, float(decays[id].iec_ka[0] * decays[id].referral)

    order = sorted(decays, key=weight, reverse=True)
    return {id: decays[id] for id in order}, grouped(statements)
