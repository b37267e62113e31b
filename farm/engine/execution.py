"""Does whatever runs of a plan its store lacks."""

import importlib
import os
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

import pyarrow as pa

from farm.engine.cpus import usable_cpus
from farm.engine.handshake import code_identity
from farm.engine.ledger import Ledger
from farm.engine.pool import Pool
from farm.engine.protocol import REPORT_SECONDS, Greeting
from farm.engine.session import ray_session
from farm.engine.worker import Worker
from farm.messages import count, say
from farm.own_code.recompiling import refresh_compiled
from farm.own_code.rehearsal import rehearse
from farm.own_code.settling import with_settings
from farm.plan.expand import Plan
from farm.store.derived import clear_outputs
from farm.store.writer import Writer
from problems.benchmark import Benchmark
from problems.errors import InputError
from solvers.run.runner import Runner
from solvers.solver import Builtin


def complete(
    plan: Plan, writer: Writer, workers: int | None, address: str | None, timeout: float | None, later: Sequence[str]
) -> None:
    """`later` names modules that the caller will need, to import while Ray starts."""
    ledger = Ledger(plan.record, writer)
    if ledger.at_start:
        say(f"{ledger.at_start:,} of {count(ledger.total, 'run')} already in {writer.folder}.")
    if not ledger.schedule.unfinished:
        return
    clear_outputs(writer.folder)
    with ledger:
        if workers == 0:
            _in_process(plan, ledger, timeout)
        else:
            _on_ray(plan, ledger, workers, address, timeout, later)
    pa.default_memory_pool().release_unused()


def check_users_code(plan: Plan, workers: int | None) -> None:
    """Refuse what cannot be sent to workers, or returns the wrong shape, before the store is touched."""
    problems = {id(p): p for _, p, _ in plan.work.values() if not isinstance(p, Benchmark)}
    if workers != 0:
        plan.pack(with_settings(plan.work))
    try:
        packed = plan.pack(with_settings(list(problems.values())))
    except InputError:  # In this process it need not be pickled.
        return
    if problems:
        rehearse(packed)


def _in_process(plan: Plan, ledger: Ledger, timeout: float | None) -> None:
    refresh_compiled(plan.code, [problem for _, problem, _ in plan.work.values()])
    last = time.monotonic()

    def hand_over(when_due: bool = True) -> None:
        nonlocal last
        if not when_due or time.monotonic() - last > REPORT_SECONDS:
            last, reply = time.monotonic(), worker.hand_over()
            ledger.settle(reply, {})
            ledger.report([reply.running] if reply.running else [], 1)

    with Worker(plan.work, timeout, None) as worker:
        while ledger.schedule.unfinished:
            ledger.report([], 1)
            if ledger.may_begin_runs:
                worker.work_through(hand_over, ledger.schedule.batch(1))
                hand_over(when_due=False)
            else:
                time.sleep(0.1)


def _on_ray(
    plan: Plan, ledger: Ledger, workers: int | None, address: str | None, timeout: float | None, later: Sequence[str]
) -> None:
    payload, modules = plan.pack(with_settings(plan.work)), sorted(plan.code.our_modules)
    cpus = min(workers or usable_cpus(), ledger.schedule.unfinished)
    session = ray_session(address, cpus, lambda what: ledger.report([], 0, what))
    with _compiling(plan, later) as enough, session as line:
        enough.set()
        # A private Ray has a home of its own, which the runs must not see. A cluster may share the script's folder.
        path, environment = (sys.path, {"HOME": os.path.expanduser("~")}) if line.private else (sys.path[:1], {})
        line.send([Greeting(payload, modules, code_identity(modules), timeout, path, environment)])
        Pool(line, ledger, workers).complete()


@contextmanager
def _compiling(plan: Plan, later: Sequence[str]) -> Iterator[threading.Event]:
    """Fill the compiler's cache while Ray starts, and then import, until the event is set."""
    enough = threading.Event()

    def compile_ahead() -> None:
        for cell, problem, solver in plan.work.values():
            if enough.is_set():
                return
            if isinstance(solver, Builtin) and isinstance(problem, Benchmark):
                with suppress(Exception):  # A worker will meet it too, and report it.
                    Runner(problem, solver, cell.terms)
        for module in later:
            if not enough.is_set():
                with suppress(Exception):
                    importlib.import_module(module)

    thread = threading.Thread(target=compile_ahead, daemon=True)
    thread.start()
    try:
        yield enough
    finally:
        enough.set()
    thread.join()
