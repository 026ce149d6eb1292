"""Many runs: in vector lanes where they can share them, and otherwise one at a time."""

import sys
import threading
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from emt.compiled.lanes import WIDTH
from emt.errors import InputError
from emt.solver.lane_runs import LaneRuns
from emt.solver.runs import Run, SingleRun, Trace, run_alone
from emt.solver.system import System

_lanes_work = True


def in_batches(runs: Sequence[Run]) -> list[list[int]]:
    """The indices of the runs, with those together that can share lanes."""
    groups: dict[Any, list[int]] = defaultdict(list)
    shapes = {system: _shape(system) for system in {run.system for run in runs}}
    for index, run in enumerate(runs):
        fits = _lanes_work and run.fits_lanes
        groups[(run.first, run.last, shapes[run.system]) if fits else index].append(index)
    return [own[k : k + WIDTH] for own in groups.values() for k in range(0, len(own), WIDTH)]


class Batch:
    """One run, or several in lanes. Another thread may call `advance`, which raises nothing."""

    def __init__(self, runs: list[Run]) -> None:
        self._runs, self.is_done = runs, threading.Event()
        self._work: SingleRun | LaneRuns | BaseException
        try:
            self._work = LaneRuns(runs) if len(runs) > 1 else SingleRun(runs[0])
        except InputError as error:
            self._work = error

    def advance(self, stop: threading.Event | None = None) -> None:
        try:
            if not isinstance(self._work, BaseException):
                self._work.advance(stop)
        except Exception as error:
            self._work = error
        self.is_done.set()

    def trace(self, index: int) -> Trace:
        """Where lanes have failed, each run shows alone whether it was the one."""
        if len(self._runs) > 1:
            return self._of_lanes[index] or run_alone(self._runs[index])
        if isinstance(self._work, BaseException):
            raise self._work
        assert isinstance(self._work, SingleRun)
        return self._work.trace()

    @cached_property
    def _of_lanes(self) -> Sequence[Trace | None]:
        global _lanes_work
        if isinstance(work := self._work, MemoryError):
            raise work
        if isinstance(work, LaneRuns):
            with suppress(InputError):
                return work.traces()
        elif _lanes_work and not isinstance(work, InputError):
            _lanes_work = False  # lanes lean on numba's internals, which can fail in any way
            print(
                f"emt: the vector lanes failed to compile ({type(work).__name__}), so runs go one "
                "at a time; that is slower, and gives the same results",
                file=sys.stderr,
            )
        return [None] * len(self._runs)


def _shape(system: System) -> tuple[Any, ...]:
    def structure(bundle: Any) -> Any:
        if isinstance(bundle, tuple):
            return tuple(map(structure, bundle))
        if isinstance(bundle, np.ndarray):
            return len(bundle) if bundle.dtype == float else bundle.tobytes()
        return bundle

    bundles = (system.network, system.inverters, system.sources(0.0), system.assembly.turning_rows)
    return system.step, structure(bundles)
