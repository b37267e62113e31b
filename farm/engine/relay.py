"""Carries out the driver's orders on Ray, and sends it the news. Whatever blocks in Ray blocks only here."""

import math
import queue
import threading
import time
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any

import ray
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy, PlacementGroupSchedulingStrategy

from farm.engine.actor import actor_class
from farm.engine.cpus import quotas
from farm.engine.protocol import Answered, Census, Died, Dismiss, Exchange, Greeting, Hire, News, Order, Started

_CENSUS_SECONDS = 1.0
_STARTING_SECONDS = 30.0  # For this long after a CPU was last seen free, it may be our own actor that has taken it.


@dataclass(frozen=True)
class Seat:
    """Where the job's caller sits in a Ray of their own."""

    node: str = ""
    cpus: int = 0  # Those that the calling task or actor holds. They are idle while it waits for the job.
    group: Any = None  # its placement group
    room: int | None = None

    @classmethod
    def of_caller(cls) -> "Seat":
        """Ray knows this on the caller's thread only."""
        with suppress(Exception):  # A client of a distant cluster has no seat.
            context = ray.get_runtime_context()
            if context.get_task_id() is None:
                return cls(context.get_node_id())
            cpus = math.ceil(context.get_assigned_resources().get("CPU", 0))
            if group := ray.util.get_current_placement_group():
                room = sum(int(bundle.get("CPU", 0)) for bundle in group.bundle_specs)
                return cls(context.get_node_id(), cpus if room else 1, group, max(room, cpus, 1))
            return cls(context.get_node_id(), cpus)
        return cls()


class Relay:
    def __init__(self, driver: "Connection[Any, Any]", seat: Seat, scratch: str | None = None) -> None:
        self._driver, self._seat, self._scratch = driver, seat, scratch
        self._class = actor_class()
        self._actors: dict[int, Any] = {}
        self._starting: set[int] = set()
        self._borrowing: set[int] = set()
        self._outbox: queue.SimpleQueue[News | None] = queue.SimpleQueue()
        self._ended = threading.Event()

    def serve(self) -> None:
        """Until the driver hangs up."""
        threads = [threading.Thread(target=target, daemon=True) for target in (self._send, self._count)]
        for thread in threads:
            thread.start()
        try:
            while orders := self._orders():
                for order in orders:
                    self._obey(order)
        finally:
            self._ended.set()
            self._outbox.put(None)
            for actor in self._actors.values():
                ray.kill(actor)
            for thread in threads:
                thread.join()
            self._driver.close()

    def _orders(self) -> list[Order]:
        with suppress(EOFError, OSError):
            return list(self._driver.recv())
        return []

    def _obey(self, order: Order) -> None:
        match order:
            case Exchange(member, tasks):
                self._await(member, self._actors[member].exchange.remote(tasks))
            case Greeting():
                self._greeting = ray.put(order._asdict())
            case Hire(member):
                self._actors[member] = self._class.options(**self._placement(order)).remote()
                self._starting.add(member)
                self._await(member, self._actors[member].start.remote(self._greeting, self._scratch))
            case Dismiss(member):
                self._starting.discard(member)
                self._borrowing.discard(member)
                ray.kill(self._actors.pop(member))

    def _placement(self, hire: Hire) -> dict[str, Any]:
        seat = self._seat
        if (hire.squeeze or len(self._borrowing) < seat.cpus) and seat.node not in hire.avoid:
            self._borrowing.add(hire.member)
            return {"num_cpus": 0, "scheduling_strategy": NodeAffinitySchedulingStrategy(seat.node, soft=False)}
        if seat.group:
            return {"scheduling_strategy": PlacementGroupSchedulingStrategy(seat.group)}
        avoid = {"ray.io/node-id": f"!in({','.join(hire.avoid)})"} if hire.avoid else None
        return {"scheduling_strategy": "SPREAD", "label_selector": avoid}

    def _await(self, member: int, call: Any) -> None:
        def done(future: Future[Any]) -> None:
            if error := future.exception():
                self._outbox.put(Died(member, isinstance(error, ray.exceptions.OutOfMemoryError), str(error)))
            elif isinstance(answer := future.result(), tuple):
                self._starting.discard(member)
                self._outbox.put(Started(member, *answer))
            else:
                self._outbox.put(Answered(member, answer))

        call.future().add_done_callback(done)

    def _send(self) -> None:
        """All that is ready goes as one message."""
        with suppress(OSError):
            while True:
                news = [self._outbox.get(), *(self._outbox.get() for _ in range(self._outbox.qsize()))]
                if self._ended.is_set():
                    return
                self._driver.send(news)

    def _count(self) -> None:
        # A Ray that was started under a quota below one CPU has none, through no wish of the caller's.
        seat, starved, last_free = self._seat, any(quota < 1 for quota in quotas()), -math.inf
        while not self._ended.is_set():
            with suppress(Exception):  # The driver notices a head that stays silent.
                cpus = {n["NodeID"]: int(n["Resources"].get("CPU", 0)) for n in ray.nodes() if n["Alive"]}
                if len(self._actors) > len(self._starting) or ray.available_resources().get("CPU", 0) >= 1:
                    last_free = time.monotonic()
                full = time.monotonic() - last_free > _STARTING_SECONDS
                seated = bool(seat.node) and not seat.cpus and (starved or cpus.get(seat.node, 0) > 0)
                self._outbox.put(Census(cpus, seat.room, full, seated and (full or bool(seat.group))))
            self._ended.wait(_CENSUS_SECONDS)
