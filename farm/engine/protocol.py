"""What passes between the driver's loop, the relay that speaks to Ray, and the actors.

Nothing here needs NumPy or Ray, so that each process imports only what it uses.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

Task = tuple[int, int]  # a cell's id, and the index of a run

REPORT_SECONDS = 1.5  # The most finished work that a worker holds, and so the most that a crash loses.


def timeout_reason(timeout: float) -> str:
    return f"exceeded the timeout of {timeout:g} s"


class Greeting(NamedTuple):
    """The driver's first order: what every worker is to be told."""

    payload: bytes  # the plan's work
    modules: list[str]  # those of ours that it runs
    identity: str  # see handshake.py
    timeout: float | None
    path: list[str]  # to look for modules in
    environment: dict[str, str]  # to set for the runs


class Hire(NamedTuple):
    member: int
    avoid: tuple[str, ...]  # nodes
    squeeze: bool = False  # On the driver's node, without reserving a CPU.


class Exchange(NamedTuple):
    member: int
    tasks: list[Task]


class Dismiss(NamedTuple):
    member: int


class Started(NamedTuple):
    member: int
    node: str
    name: str
    refusal: str


class Loss(NamedTuple):
    """The end of a worker's process, with the run that it had last begun."""

    task: Task | None
    reason: str
    crashed: bool


@dataclass
class Answer:
    reply: bytes | None = None  # A pickled `Reply`. None if the worker is lost, or cannot answer yet.
    loss: Loss | None = None
    output: list[tuple[Task | None, bytes]] = field(default_factory=list)
    running: Task | None = None
    compiling: bool = False
    busy_for: float = 0.0  # on the running task


class Answered(NamedTuple):
    member: int
    answer: Answer


class Died(NamedTuple):
    member: int
    out_of_memory: bool
    detail: str


class Census(NamedTuple):
    cpus: dict[str, int]  # by living node
    room: int | None = None  # The most workers that there can ever be, where that is known.
    full: bool = False  # Whether others hold every CPU.
    may_squeeze: bool = False  # Whether the caller's own node could take a worker all the same.


Order = Greeting | Hire | Exchange | Dismiss
News = Started | Answered | Died | Census
