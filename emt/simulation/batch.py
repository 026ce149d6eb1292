"""Simulating jobs, several at once where they can share a model or vector lanes."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from emt.case.grid import Grid
from emt.errors import InputError
from emt.simulation.assumptions import synchronous_machines
from emt.simulation.job import Job
from emt.simulation.model import Model
from emt.simulation.outcome import Outcome, work_on
from emt.solver.runners import Fetch, Runner, Waiting

_JOBS_A_MODEL = 8  # each fault's poles slow the other runs of its model


def simulate_job(job: Job, meanwhile: Callable[[], object] | None = None) -> Outcome:
    """On all cores, and without lanes, which would take longer to compile than they save.

    `meanwhile` is called while the first runs go on.
    """
    with Runner() as runner:
        ((_, outcome),) = outcomes_as_done([job], runner, 1, meanwhile)
    if isinstance(outcome, InputError):
        raise outcome
    return outcome


def simulate_jobs(jobs: Sequence[Job]) -> list[Outcome | InputError]:
    """In vector lanes, in the caller's thread."""
    with Runner(threads=False, lanes=True) as runner:
        outcomes = dict(outcomes_as_done(jobs, runner, len(jobs)))
    return [outcomes[index] for index in range(len(jobs))]


def outcomes_as_done(
    jobs: Sequence[Job],
    runner: Runner,
    most_waiting: int,
    meanwhile: Callable[[], object] | None = None,
) -> Iterator[tuple[int, Outcome | InputError]]:
    """Each with its job's index. A job that fails gives its error, and leaves the others alone.

    Jobs of the same Case object share models. The order depends on the jobs alone. A job holds
    its samples until it is done, so no model is begun while more than `most_waiting` are not.
    """
    groups: dict[Any, list[int]] = defaultdict(list)
    for index, job in enumerate(jobs):
        try:
            job.check()
            groups[_model_key(job, index)].append(index)
        except InputError as error:
            yield index, error
    size = _JOBS_A_MODEL
    pending = deque(own[k : k + size] for own in groups.values() for k in range(0, len(own), size))
    running: deque[tuple[int, Waiting[Outcome], Fetch]] = deque()

    def resume(
        index: int, work: Waiting[Outcome], fetch: Fetch | None = None
    ) -> Iterator[tuple[int, Outcome | InputError]]:
        try:
            running.append((index, work, work.send(fetch()) if fetch else next(work)))
        except StopIteration as finished:
            yield index, finished.value
        except InputError as error:
            yield index, error

    while pending or running:
        if pending and len(running) <= most_waiting:
            members = pending.popleft()
            try:
                model = Model([jobs[index] for index in members])
            except InputError as error:
                if len(members) > 1:
                    pending += [[index] for index in members]
                else:
                    yield members[0], error
                continue
            for index, site in zip(members, model.sites, strict=True):
                yield from resume(index, work_on(model, jobs[index], site, runner))
            runner.keep_busy()
        elif meanwhile:
            meanwhile()
            meanwhile = None
        else:
            yield from resume(*running.popleft())


def _model_key(job: Job, index: int) -> Any:
    """A cut line, or the correction factors of a unit, make a model that serves one place only."""
    if job.fault is None or job.fault.arc_kv:
        return index
    as_r_l = "generators" not in job.effects
    machines = synchronous_machines(Grid.of(job.case).devices.values()) if as_r_l else []
    has_units = any(machine.unit_transformer for machine in machines)
    place = job.fault.bus if has_units and not job.effects else None
    balance = job.fault.type == "3ph" if machines or job.case.drive else None
    cut = (job.fault.line, job.fault.position)
    return id(job.case), job.effects, job.step, job.corrected, place, cut, balance
