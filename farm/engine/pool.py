"""The driver's loop: keeps a pool of workers supplied with runs, and replaces those that are lost.

It waits for news and for nothing else. The relay speaks to Ray, and the ledger's threads to the store.
"""

import itertools
import pickle
import sys
import textwrap
from dataclasses import dataclass, field

from farm.engine.clock import AwakeClock
from farm.engine.failures import with_output
from farm.engine.ledger import Ledger
from farm.engine.protocol import (
    Answer,
    Answered,
    Census,
    Died,
    Dismiss,
    Exchange,
    Hire,
    Loss,
    News,
    Order,
    Started,
    Task,
)
from farm.engine.session import Line, RayLostError
from farm.engine.worker import Reply
from farm.messages import LONG_WAIT, count, duration, say
from problems.errors import InputError

_IDLE_SECONDS = 30.0  # An actor without work for this long gives its CPU back.
_SILENT_SECONDS = 90.0  # An actor answers every few seconds whatever its run does, and so does the head.
_SLOW_RUN_SECONDS = 60.0
_WORTH_A_CPU = 60.0  # Seconds of work for which the autoscaler is asked for one more.
_MOST_PENDING, _MOST_FALSE_STARTS = 200, 5
_TAIL_BYTES = 4000
_NEWS_AT_A_TIME = 25  # Workers that answer together would otherwise all wait for the last reply to be booked.


@dataclass(eq=False)
class Member:
    number: int
    heard: float
    node: str = ""  # Empty until the actor has started.
    name: str = ""
    ready: bool = False  # Whether its process has loaded the job.
    tasks: list[Task] = field(default_factory=list)
    latest: Answer = field(default_factory=Answer)
    tails: dict[Task | None, bytes] = field(default_factory=dict)  # of its tasks' output


class Pool:
    def __init__(self, line: Line, ledger: Ledger, workers: int | None) -> None:
        self._line, self._ledger, self._schedule = line, ledger, ledger.schedule
        self._limit, self._clock, self._numbers = workers or sys.maxsize, AwakeClock(), itertools.count()
        self._members: dict[int, Member] = {}
        self._idle: dict[Member, None] = {}
        self._fallen: list[tuple[Member, Died]] = []  # until a census tells whether their nodes are lost
        self._orders: list[Order] = []
        self._refused: dict[str, str] = {}
        self._census = Census({})
        self._false_starts = self._started = 0
        self._now = self._heard = self._counted = self._manned = 0.0

    def complete(self) -> None:
        while self._schedule.unfinished:
            news = self._line.receive(0.2)
            self._now = self._clock.now()
            for taken, item in enumerate(news, 1):
                self._take(item)
                if taken % _NEWS_AT_A_TIME == 0:
                    self._dispatch()
            self._dispatch()
            if news:
                self._heard = self._now
            elif self._now - self._heard > _SILENT_SECONDS:
                raise RayLostError(f"{self._line.name} has not answered for {duration(_SILENT_SECONDS)}")
            if self._ledger.report_due:
                running = [m.latest.running or m.tasks[0] for m in self._members.values() if m.tasks]
                self._ledger.report(running, self._started, self._waiting_for())

    def _dispatch(self) -> None:
        self._supply()
        if self._orders:
            self._line.send(self._orders)
            self._orders = []

    def _take(self, news: News) -> None:
        if isinstance(news, Census):
            self._census, self._counted = news, self._now
            self._judge_fallen()
            self._resize()
        elif member := self._members.get(news.member):
            member.heard = self._now
            match news:
                case Answered():
                    self._answered(member, news.answer)
                case Started(refusal=""):
                    member.node, member.name = news.node, news.name
                    self._started += 1
                    self._ask(member, [])
                case Started():
                    self._refuse(member, news.node, news.name, news.refusal)
                case Died():
                    self._dismiss(member)
                    self._fallen.append((member, news))

    def _answered(self, member: Member, answer: Answer) -> None:
        member.latest = answer
        for task, output in answer.output:
            self._ledger.log(member.name, task, output)
            member.tails[task] = (member.tails.get(task, b"") + output)[-_TAIL_BYTES:]
        if answer.loss:
            self._lose(member, answer.loss)
        elif answer.reply:
            reply: Reply = pickle.loads(answer.reply)
            answer.reply = None
            if reply.refusal:
                self._refuse(member, member.node, member.name, reply.refusal)
                return
            self._ledger.settle(reply, member.tails)
            if member.tasks:
                self._false_starts = 0
            member.ready, member.tasks = True, [reply.running] if reply.running else []
            member.tails = {task: member.tails[task] for task in member.tasks if task in member.tails}
        if member.tasks or not (member.ready or answer.loss):  # Nothing is queued behind a run that takes long.
            self._ask(member, [])
        else:
            self._idle[member] = None

    def _supply(self) -> None:
        if not (self._schedule.waiting and self._ledger.may_begin_runs):
            return
        for member in sorted(self._idle, key=lambda member: not member.ready):
            if not self._schedule.waiting:
                return
            del self._idle[member]
            member.tasks = self._schedule.batch(self._started) if member.ready else []
            member.latest = Answer()
            self._ask(member, member.tasks)

    def _ask(self, member: Member, tasks: list[Task]) -> None:
        member.heard = self._now
        self._orders.append(Exchange(member.number, tasks))

    def _lose(self, member: Member, loss: Loss) -> None:
        """Its process has ended. The run that it had begun is blamed, and the others are done again."""
        reason = with_output(loss.reason, member.tails.get(loss.task, b""))
        self._give_back([task for task in member.tasks if task != loss.task])
        if loss.task and loss.task in member.tasks:
            self._ledger.fail(loss.task, reason, loss.crashed)
        else:
            self._false_start(reason)
        member.ready, member.tasks, member.tails = False, [], {}

    def _judge_fallen(self) -> None:
        """Actors that died. No run is blamed for the loss of a whole node."""
        for member, death in self._fallen:
            if not member.node:
                self._false_start(textwrap.shorten(death.detail, 600))
            elif member.node not in self._census.cpus:
                self._give_back(member.tasks)
            elif not member.ready:
                self._false_start("ran out of memory" if death.out_of_memory else "its actor was killed")
            elif len(member.tasks) == 1:
                reason = "ran out of memory" if death.out_of_memory else "its actor crashed or was killed"
                self._lose(member, Loss(member.tasks[0], reason, crashed=True))
            else:
                self._ledger.drop_live(member.tasks)
                self._schedule.suspect(member.tasks)
        self._fallen = []

    def _give_back(self, tasks: list[Task]) -> None:
        self._ledger.drop_live(tasks)
        self._schedule.give_back(tasks)

    def _false_start(self, reason: str) -> None:
        self._false_starts += 1
        if self._false_starts > _MOST_FALSE_STARTS + len(self._members) + len(self._fallen):
            raise InputError(f"workers keep dying as they start:\n{reason}")

    def _refuse(self, member: Member, node: str, name: str, reason: str) -> None:
        if node not in self._refused:
            self._refused[node] = f"The worker on {name} is refused: {reason}."
            say(f"warning: {self._refused[node]}")
        elif self._census.room:  # A placement group cannot be told to avoid a node.
            self._false_start(self._refused[node])
        self._dismiss(member)

    def _resize(self) -> None:
        """An actor that no node has room for waits, which is what asks an autoscaler for more."""
        census, schedule = self._census, self._schedule
        if not census.cpus:
            raise self._line.lost()
        cpus = sum(number for node, number in census.cpus.items() if node not in self._refused)
        if self._refused and not cpus and not self._started:  # Workers that did load the job go on.
            raise InputError(f"no node can take part. {' '.join(self._refused.values())}")
        for member in [member for member in self._members.values() if member.node]:
            if self._now - member.heard > (_IDLE_SECONDS if member in self._idle else _SILENT_SECONDS):
                self._dismiss(member)
                self._give_back(member.tasks)
        usable = schedule.waiting + sum(bool(member.tasks) for member in self._members.values())
        wanted = min(self._limit, usable, census.room or max(cpus, 1, min(self._worthwhile(), cpus + _MOST_PENDING)))
        if self._started or not self._members:
            self._manned = self._now
        elif census.may_squeeze and self._now - self._manned > LONG_WAIT:
            say("warning: your Ray has no CPU free. The job goes on with one worker that reserves none.")
            self._manned = float("inf")
            self._hire(squeeze=True)
        if self._ledger.may_begin_runs:
            for _ in range(wanted - len(self._members)):
                self._hire()
        pending = [member for member in self._members.values() if not member.node]
        surplus = len(self._members) - max(wanted, cpus)
        if surplus > 0 and self._manned <= self._now:
            for member in pending[-surplus:]:
                self._dismiss(member)

    def _worthwhile(self) -> int:
        """How many CPUs the work that is left could keep busy for a while."""
        if self._line.private:
            return 0
        work = self._schedule.seconds_left()
        if work is None:  # Runs too slow to have been measured.
            work = self._schedule.unfinished * max([0, *(m.latest.busy_for for m in self._members.values())])
        return int(work / _WORTH_A_CPU)

    def _hire(self, squeeze: bool = False) -> None:
        member = Member(next(self._numbers), self._now)
        self._members[member.number] = member
        self._orders.append(Hire(member.number, tuple(self._refused), squeeze))

    def _dismiss(self, member: Member) -> None:
        del self._members[member.number]
        self._idle.pop(member, None)
        if member.node:
            self._started -= 1
        self._orders.append(Dismiss(member.number))

    def _waiting_for(self) -> str:
        """What holds the job up, if anything does."""
        if self._now - self._counted > LONG_WAIT:
            return f"{self._line.name}, whose head does not answer"
        if not self._started:
            if self._line.private or not self._census.full:
                return "workers to start"
            if cpus := sum(self._census.cpus.values()):
                return f"a free CPU: other jobs or placement groups hold the cluster's {count(cpus, 'CPU')}"
            return "a node with a CPU: the cluster has none"
        busy = [member for member in self._members.values() if member.node and member not in self._idle]
        if silent := [member for member in busy if self._now - member.heard > LONG_WAIT]:
            return f"the worker on {silent[0].name}, which does not answer"
        if not any(member.ready for member in self._members.values()):
            return "workers to load the job"
        slowest = max((member.latest for member in busy), key=lambda answer: answer.busy_for, default=Answer())
        if slowest.running and slowest.compiling and slowest.busy_for > LONG_WAIT / 2:
            return f"the compiler, before {self._ledger.describe(slowest.running)}"
        overdue = slowest.busy_for > max(_SLOW_RUN_SECONDS, self._schedule.seconds_left() or 0)
        if slowest.running and overdue:
            return f"{self._ledger.describe(slowest.running)}, begun {duration(slowest.busy_for)} ago"
        return ""
