"""Does whatever runs of a plan its store lacks."""

import importlib
import signal
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from farm.engine.ledger import Ledger
from farm.engine.worker import REPORT_SECONDS, Worker
from farm.messages import count, say
from farm.own_code.recompiling import refresh_compiled
from farm.own_code.rehearsal import rehearse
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
    if ledger.stored:
        say(f"{ledger.stored:,} of {count(ledger.total, 'run')} already in {writer.folder}.")
    if not ledger.schedule.unfinished:
        return
    clear_outputs(writer.folder)
    try:
        with sigterm_interrupts(), ledger.progress:
            ledger.report([], 0)
            if workers == 0:
                _in_process(plan, ledger, timeout)
            else:
                _on_ray(plan, ledger, workers, address, timeout, later)
            ledger.report([], 0, final=True)
    finally:
        writer.write_progress(None)


def check_users_code(plan: Plan, workers: int | None) -> None:
    """Refuse what cannot be sent to workers, or returns the wrong shape, before the store is touched."""
    problems = {p.name: p for _, p, _ in plan.work.values() if not isinstance(p, Benchmark)}
    if workers != 0:
        plan.pack(plan.work)
    try:
        packed = plan.pack(list(problems.values()))
    except InputError:  # In this process it need not be pickled.
        return
    if problems:
        rehearse(packed)


@contextmanager
def sigterm_interrupts() -> Iterator[None]:
    """Treat SIGTERM as Ctrl-C. Ray sets a handler of its own as it starts, so this is needed after it too."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    except SystemExit as stop:
        if stop.code == signal.SIGTERM:
            raise KeyboardInterrupt from None
        raise
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL if before is None else before)


def _in_process(plan: Plan, ledger: Ledger, timeout: float | None) -> None:
    refresh_compiled(plan.code, [problem for _, problem, _ in plan.work.values()])
    worker, last = Worker(plan.work, timeout), time.monotonic()

    def hand_over(when_due: bool = True) -> None:
        nonlocal last
        if not when_due or time.monotonic() - last > REPORT_SECONDS:
            last, reply = time.monotonic(), worker.hand_over()
            ledger.settle(reply)
            ledger.store(reply)
            ledger.report([reply.running] if reply.running else [], 1)

    while ledger.schedule.unfinished:
        ledger.report([], 1)
        worker.work_through(hand_over, ledger.schedule.batch(1))
        hand_over(when_due=False)


def _on_ray(
    plan: Plan, ledger: Ledger, workers: int | None, address: str | None, timeout: float | None, later: Sequence[str]
) -> None:
    from farm.engine.pool import Pool
    from farm.engine.session import ray_session

    payload = plan.pack(plan.work)
    with _compiling(plan, later) as enough, ray_session(address, workers) as private, sigterm_interrupts():
        enough.set()
        Pool(plan, payload, ledger, workers, timeout, private).complete()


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
