"""The dispatch loop, with workers whose answers are scripted to come in an awkward order."""

import pickle

import pytest

import farm
from farm.api import plan_for
from farm.engine.ledger import Ledger
from farm.engine.pool import Pool
from farm.engine.protocol import Answer, Answered, Census, Exchange, Hire, Started
from farm.engine.worker import Reply
from farm.store.folder import Folder
from farm.store.writer import open_writer


class OneNode:
    """It has two CPUs. The workers with these numbers fail to load the job."""

    name, private = "the script", True

    def __init__(self, failing):
        self.failing, self.news, self.done = failing, [], []

    def send(self, orders):
        for order in orders:
            match order:
                case Hire(member):
                    self.news.append(Started(member, "node", "node", ""))
                case Exchange(member, tasks):
                    refusal = "it cannot load the job: Stale file handle" if member in self.failing else ""
                    reply = Reply(finished=[(task, 1.0) for task in tasks], refusal=refusal)
                    self.news.append(Answered(member, Answer(pickle.dumps(reply))))
                    self.done += [run for _, run in tasks]

    def receive(self, seconds):
        news, self.news = self.news, []
        return [*news, Census({"node": 2})]


def dispatch(line):
    record = plan_for(None, "abc", "g06").record
    with open_writer(Folder("out")) as writer:
        writer.adopt(record, "")
        with Ledger(record, writer) as ledger:
            Pool(line, ledger, None).complete()


def test_one_worker_that_cannot_load_the_job_does_not_end_it(capsys):
    dispatch(line := OneNode(failing={0}))
    assert line.done == list(range(30))
    assert "Stale file handle" in capsys.readouterr().err


def test_a_job_that_no_worker_can_load_says_why():
    with pytest.raises(farm.InputError, match=r"no node can take part.*Stale file handle"):
        dispatch(OneNode(failing={0, 1}))
