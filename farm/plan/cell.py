"""A cell is one solver on one problem under one set of terms. Its runs differ by their index alone."""

import functools
import hashlib
import json
from dataclasses import astuple, dataclass
from typing import Any

from solvers.run.result import Terms


def stable_hash(*parts: Any) -> int:
    """63 bits that depend on nothing but the parts."""
    return int.from_bytes(hashlib.blake2b(json.dumps(parts).encode(), digest_size=8).digest()) >> 1


@dataclass(frozen=True)
class Cell:
    solver: str
    problem: str
    seed: int  # the experiment's
    terms: Terms
    solver_version: str  # see versions.py
    problem_version: str

    @functools.cached_property
    def id(self) -> int:
        return stable_hash(*astuple(self))

    def run_id(self, run: int) -> int:
        return stable_hash(self.id, run)

    def run_seed(self, run: int) -> int:
        return stable_hash(self.seed, self.solver, self.problem, run)
