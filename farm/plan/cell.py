"""A cell is one solver on one problem under one set of terms. Its runs differ by their index alone."""

import functools
import hashlib
import json
from dataclasses import astuple, dataclass, field, replace
from typing import Any

from solvers.run.result import Terms


def stable_hash(*parts: Any) -> int:
    """63 bits that depend on nothing but the parts."""
    return int.from_bytes(hashlib.blake2b(json.dumps(parts).encode(), digest_size=8).digest()) >> 1


@dataclass(frozen=True)
class Cell:
    solver: str
    problem: str  # as tables show it: its label, if it has one
    seed: int  # the experiment's
    terms: Terms
    solver_version: str  # see versions.py
    problem_version: str
    unlabelled: str = ""  # the problem's own name, if it has a label
    # The two versions as they are reckoned today. A cell of release 0.1.0 has none, and keeps its own when taken over.
    reckoned: tuple[str, ...] = field(default=(), compare=False)

    @property
    def problem_name(self) -> str:
        return self.unlabelled or self.problem

    def labelled(self, label: str) -> "Cell":
        """The same cell, with the same runs, under another label for its problem."""
        return replace(self, problem=label, unlabelled="" if label == self.problem_name else self.problem_name)

    @functools.cached_property
    def id(self) -> int:
        versions = self.solver_version, self.problem_version
        return stable_hash(self.solver, self.problem_name, self.seed, astuple(self.terms), *versions)

    def run_id(self, run: int) -> int:
        return stable_hash(self.id, run)

    def run_seed(self, run: int) -> int:
        return stable_hash(self.seed, self.solver, self.problem_name, run)
