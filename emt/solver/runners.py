"""Starting runs, and fetching their traces later, so that the caller can work in between."""

import threading
from collections.abc import Callable, Generator, Sequence
from queue import Empty, SimpleQueue
from types import TracebackType
from typing import Self, TypeVar

from emt.cores import usable_cores
from emt.solver.runs import Run, Trace
from emt.solver.together import Batch, in_batches

Fetch = Callable[[], list[Trace]]  # raises the InputError of a run that failed
_Result = TypeVar("_Result")
Waiting = Generator[Fetch, list[Trace], _Result]  # work that pauses for the runs that it starts
_Places = dict[int, tuple[Batch, int]]  # of the runs of one start
_MOST_CORES = 8


class Runner:
    """With `threads` the runs go on all cores, since the time loop releases the GIL.

    With `lanes` they wait for others to share lanes with, until one is fetched or until
    `keep_busy`. Leaving the context stops the threads.
    """

    def __init__(self, threads: bool = True, lanes: bool = False) -> None:
        self._has_threads, self._has_lanes = threads, lanes
        self._gathered: list[tuple[Run, _Places, int]] = []
        self._waiting: SimpleQueue[Batch | None] = SimpleQueue()  # None ends a thread
        self._threads, self._most_threads = 0, max(1, min(usable_cores(), _MOST_CORES) - 1)
        self._stop = threading.Event()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, error: object, trace: TracebackType | None) -> None:
        self._stop.set()
        for _ in range(self._threads):
            self._waiting.put(None)

    def start(self, runs: Sequence[Run]) -> Fetch:
        places: _Places = {}
        self._gathered += [(run, places, index) for index, run in enumerate(runs)]
        if not self._has_lanes:
            self._flush()

        def fetch() -> list[Trace]:
            if len(places) < len(runs):
                self._flush()
            for batch, _ in places.values():
                self._work_until_done(batch)
            return [batch.trace(lane) for batch, lane in map(places.__getitem__, range(len(runs)))]

        return fetch

    def keep_busy(self) -> None:
        """The caller has other work to do. Without threads, more runs may as well gather."""
        if self._has_threads:
            self._flush()

    def _flush(self) -> None:
        gathered, self._gathered = self._gathered, []
        runs = [run for run, _, _ in gathered]
        for members in in_batches(runs) if self._has_lanes else [[k] for k in range(len(runs))]:
            batch = Batch([runs[k] for k in members])
            for lane, k in enumerate(members):
                _, places, index = gathered[k]
                places[index] = batch, lane
            if not self._has_threads:
                batch.advance()
                continue
            self._waiting.put(batch)
            if self._threads < self._most_threads:
                self._threads += 1
                # After Ctrl-C the process must not wait for a thread that is compiling.
                threading.Thread(target=self._work, daemon=True).start()

    def _work_until_done(self, wanted: Batch) -> None:
        """The caller has a core to itself, so it takes runs too while it has to wait."""
        while not wanted.is_done.is_set():
            try:
                batch = self._waiting.get_nowait()
            except Empty:
                wanted.is_done.wait(0.1)  # on Windows, a longer wait is deaf to Ctrl-C
            else:
                assert batch is not None
                batch.advance()

    def _work(self) -> None:
        for batch in iter(self._waiting.get, None):
            batch.advance(self._stop)
