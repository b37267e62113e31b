"""The driver's loop: keeps a pool of Ray actors supplied with runs, and replaces those that are lost."""

import os
import sys
import time
from dataclasses import dataclass, field
from typing import Any

import ray
from ray.exceptions import RayError

from farm.engine.actor import actor_class
from farm.engine.handshake import code_identity
from farm.engine.ledger import Ledger
from farm.engine.worker import REPORT_SECONDS, Reply, Task, timeout_reason
from farm.messages import say
from farm.plan.expand import Plan
from problems.errors import InputError

_GRACE_SECONDS = 2.0  # For a run past its timeout to stop by itself, before its process is ended.
_SILENT_SECONDS = 10.0  # On top of the timeout, for an actor that does not answer at all.
_IDLE_SECONDS = 30.0  # An actor without work for this long gives its CPU back.
_WORTH_A_CPU = 60.0  # Seconds of work for which the autoscaler is asked for one more.
_MOST_PENDING, _MOST_FALSE_STARTS = 200, 10


@dataclass(eq=False)
class Member:
    handle: Any
    node: str = ""  # Empty until the actor has started.
    tasks: set[Task] = field(default_factory=set)
    running: Task | None = None
    busy_for: float = 0.0
    heard: float = 0.0


class Pool:
    def __init__(
        self,
        plan: Plan,
        payload: bytes,
        ledger: Ledger,
        workers: int | None,
        timeout: float | None,
        private: bool,
    ) -> None:
        self._ledger, self._schedule = ledger, ledger.schedule
        self._limit, self._timeout, self._private = workers or sys.maxsize, timeout, private
        modules = sorted(plan.code.our_modules)
        home, path = (os.path.expanduser("~"), sys.path) if private else (None, [])
        self._greeting = (
            ray.put(payload),
            modules,
            code_identity(modules),
            {"timeout": timeout, "home": home, "path": path},
        )
        self._class = actor_class()
        self._members: list[Member] = []
        self._calls: dict[Any, Member] = {}
        self._refused: dict[str, str] = {}
        self._false_starts = 0
        self._sized = 0.0

    def complete(self) -> None:
        try:
            while self._schedule.unfinished:
                self._resize()
                ready, _ = ray.wait(list(self._calls), timeout=0.2)
                replies = [reply for call in ready if (reply := self._receive(call))]
                self._supply()
                for reply in replies:
                    self._ledger.store(reply)
                started = self._started()
                self._ledger.report([m.running or min(m.tasks) for m in started if m.tasks], len(started))
        finally:
            for member in self._members:
                ray.kill(member.handle)

    def _started(self) -> list[Member]:
        return [member for member in self._members if member.node]

    def _resize(self) -> None:
        """Once a second. An actor that no node has room for waits, which is what asks an autoscaler for more."""
        now = time.monotonic()
        if now - self._sized < 1.0:
            return
        self._sized = now
        nodes = {n["NodeID"]: int(n["Resources"].get("CPU", 0)) for n in ray.nodes() if n["Alive"]}
        cpus = sum(count for node, count in nodes.items() if node not in self._refused)
        if self._refused and not cpus:
            raise InputError(f"no node can take part. {' '.join(self._refused.values())}")
        awaited = set(self._calls.values())
        for member in self._started():
            if member not in awaited and now - member.heard > _IDLE_SECONDS:
                self._dismiss(member)
            elif member in awaited and self._timeout and self._is_stuck(member, now):
                self._lose(member, timeout_reason(self._timeout), crashed=False)
        worthwhile = 0 if self._private else int((self._schedule.seconds_left() or 0) / _WORTH_A_CPU)
        if not self._private and self._schedule.seconds_left() is None:  # Runs too slow to have been measured.
            worthwhile = int(self._schedule.unfinished * max([0, *(m.busy_for for m in self._members)]) / _WORTH_A_CPU)
        usable = self._schedule.waiting + sum(bool(member.tasks) for member in self._members)
        wanted = min(self._limit, usable, max(cpus, 1, min(worthwhile, cpus + _MOST_PENDING)))
        for _ in range(wanted - len(self._members)):
            self._hire()
        for member in [member for member in self._members[max(wanted, cpus) :] if not member.node]:
            self._dismiss(member)

    def _is_stuck(self, member: Member, now: float) -> bool:
        return now - member.heard > (self._timeout or 0) + REPORT_SECONDS + _SILENT_SECONDS

    def _hire(self) -> None:
        avoid = {"ray.io/node-id": f"!in({','.join(self._refused)})"} if self._refused else None
        member = Member(self._class.options(scheduling_strategy="SPREAD", label_selector=avoid).remote())
        self._members.append(member)
        self._calls[member.handle.start.remote(*self._greeting)] = member

    def _dismiss(self, member: Member) -> None:
        self._members.remove(member)
        self._calls = {call: other for call, other in self._calls.items() if other is not member}
        ray.kill(member.handle)

    def _supply(self) -> None:
        awaited, started = set(self._calls.values()), self._started()
        for member in sorted(started, key=lambda member: bool(member.running)):
            if member not in awaited:
                # Nothing is queued behind a run that has outlasted its batch.
                tasks = self._schedule.batch(len(started)) if self._schedule.waiting and not member.running else []
                if tasks or member.running:
                    member.tasks.update(tasks)
                    member.heard = time.monotonic()
                    self._calls[member.handle.exchange.remote(tasks)] = member

    def _receive(self, call: Any) -> Reply | None:
        member = self._calls.pop(call)
        try:
            answer = ray.get(call)
        except RayError as error:
            self._crashed(member, error)
            return None
        member.heard = time.monotonic()
        if not member.node:
            self._welcome(member, answer)
            return None
        reply: Reply = answer
        self._ledger.settle(reply)
        member.running, member.busy_for = reply.running, reply.busy_for
        member.tasks = {reply.running} if reply.running else set()
        if self._timeout and reply.running_for > self._timeout + _GRACE_SECONDS:
            self._lose(member, timeout_reason(self._timeout), crashed=False)
            reply.live = None
        return reply

    def _welcome(self, member: Member, node: dict[str, str]) -> None:
        if "refusal" not in node:
            member.node, self._false_starts = node["id"], 0
            return
        if node["id"] not in self._refused:
            self._refused[node["id"]] = f"The worker on {node['name']} is refused: {node['refusal']}."
            say(f"warning: {self._refused[node['id']]}")
        self._dismiss(member)
        self._sized = 0.0

    def _crashed(self, member: Member, error: RayError) -> None:
        if not member.node:
            self._false_starts += 1
            if self._false_starts > _MOST_FALSE_STARTS + len(self._members):
                raise InputError(f"workers keep dying as they start: {error}")
        elif not any(n["NodeID"] == member.node and n["Alive"] for n in ray.nodes()):
            self._ledger.drop_live(member.tasks)
            self._schedule.give_back(member.tasks)
            member.tasks = set()
        memory = isinstance(error, ray.exceptions.OutOfMemoryError)
        self._lose(member, "ran out of memory" if memory else "its process crashed or was killed", crashed=True)

    def _lose(self, member: Member, reason: str, crashed: bool) -> None:
        self._dismiss(member)
        self._sized = 0.0
        if len(member.tasks) == 1:
            self._ledger.fail(member.tasks.pop(), reason, crashed)
        else:
            self._schedule.suspect(sorted(member.tasks))
