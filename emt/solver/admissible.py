"""Refusing a circuit that the start or the kernel cannot represent.

The load flow, the start and the search for the worst angle all take the network to be the same in
each phase. An element that is not would start with a false transient, and give no sign of it.
"""

from collections.abc import Iterator

import numpy as np

from emt.circuit.network import Circuit
from emt.circuit.primitives import ShaftLoad
from emt.errors import InputError
from emt.solver.kernels.bundles import WINDINGS
from emt.solver.phasors import PositiveSequence
from emt.sparsity import row_of_terms, sums

_ROUNDING = 1e-9


def require_admissible(circuit: Circuit, network: PositiveSequence) -> None:
    if problems := dict.fromkeys(
        [*_machine_problems(circuit), *_balance_problems(circuit, network)]
    ):
        raise InputError(*problems)


def _machine_problems(circuit: Circuit) -> Iterator[str]:
    for machine in circuit.machines:
        for name, axis in (("d", machine.d), ("q", machine.q)):
            if (count := len(axis.time_constants)) > WINDINGS // 2:
                yield (
                    f"{machine.owner}: has {count} rotor windings in its {name} axis, and the "
                    f"solver takes {WINDINGS // 2}; give an equivalent rotor with no more"
                )
        if isinstance(machine.duty, ShaftLoad) and machine.is_salient:
            yield (
                f"{machine.owner}: an induction machine with unequal axes has no steady state to "
                "start from; give both axes the same circuit"
            )


def _balance_problems(circuit: Circuit, network: PositiveSequence) -> Iterator[str]:
    """Under any balanced voltages, each element must draw only balanced currents."""
    # Any angles serve that differ from point to point.
    voltage = network.node_phasors(np.exp(1j * np.arange(network.size)))
    at_nodes = voltage.tolist()
    for pole in circuit.poles:
        if (
            pole.closed
            and abs(sum([w * at_nodes[node] for node, w in pole.row.items()])) > _ROUNDING
        ):
            yield (
                f"{pole.owner}: starts with a closed pole that is not part of a three-phase "
                "tie, which the start cannot represent; close it with an event"
            )

    rows, admittance = network.branches.rows, network.branches.admittances(circuit.omega)
    branch, node, nodes = row_of_terms(rows), rows.indices, len(voltage)
    current = admittance * (rows @ voltage)
    size = abs(admittance) * np.bincount(branch, abs(rows.data * voltage[node]), len(current))
    # iα - j·iβ is the negative sequence. Any other node must draw nothing at all.
    place, weight = np.arange(nodes), np.ones(nodes, complex)
    place[network.beta], weight[network.beta] = network.alpha, -1j
    numbers: dict[str, int] = {}
    owner = np.array([numbers.setdefault(b.owner, len(numbers)) for b in circuit.branches], int)
    keys, group = np.unique(owner[branch] * nodes + place[node], return_inverse=True)
    unbalance = sums(group, rows.data * weight[node] * current[branch], len(keys))
    scale = np.bincount(group, abs(rows.data) * size[branch], len(keys))
    names = list(numbers)
    for key in keys[abs(unbalance) > _ROUNDING * scale]:
        yield (
            f"{names[key // nodes]}: is not the same in all three phases, and a run can only start "
            "from a balanced state; make it balanced, or switch its phases with events"
        )
