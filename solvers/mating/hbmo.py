"""Honey bee mating optimisation: Tawhid and Manke (2017), Algorithm 2.

That is their Algorithm 3 without its last three lines, so the two share one compiled search.
"""

from typing import Any

from solvers.mating.flight import Mating
from solvers.mating.hbmo_nm import Hybrid, search
from solvers.solver import Builtin


class HBMO(Mating):
    def values(self) -> Any:
        return Hybrid(**vars(self), flights=0).values()


SOLVER = Builtin("hbmo", search, HBMO(), revision=1)
