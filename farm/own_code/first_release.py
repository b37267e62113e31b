"""What each first revision stands for, so that the stores of release 0.1.0 stay current. Never edit it.

That release told runs apart by digests of its own source, and of any of its functions that a user's code named.
"""

import functools
import types
from pathlib import Path
from typing import Any

MACHINERY = "c7eb2f36a3e54c9a"

SOLVERS = {
    "abc": "b1ffc93d306a1e4f",
    "abc-2007": "a007beff07604a61",
    "abc-basic": "ee813df4d5086ff3",
    "abc-sqp": "a19da0d2435f52de",
    "aschea": "f2c7aa1fef0fd377",
    "de": "4d211e7b6958a629",
    "debs-abc": "a1381ee6810982c8",
    "eps-de": "7e26266d818955dc",
    "ga": "c0bbfabb1fc13bb0",
    "ga-tawhid": "5b924eabaff419a4",
    "hbmo": "a356d86f0ca5a8ba",
    "hbmo-nm": "54c64e4a406cefed",
    "hm": "07405f95b13f64f7",
    "isr": "bcbcab16fccccf7e",
    "nelder-mead": "5cbf58fcf2e01d62",
    "opa": "328e5bc2b503fb8c",
    "pso": "2698043d3dfbd0d8",
    "random-search": "909bc7824a4d5b3d",
    "slsqp": "aecb1e737f5dc36f",
    "smes": "e85b7242d6195fcf",
    "sr": "9ae1c4f3e8b3a09e",
}

_SUITES = {
    "442be2b627b75bb5": ("g01 g02 g03 g04 g05 g06 g07 g08 g09 g10 g11 g12 g13 tm02 tm03 tm04"),
    "c496ab17d84e2a63": ("g14 g15 g16 g17 g18 g19 g20 g21 g22 g23 g24"),
    "bc99acf786ae5b36": ("pressure-vessel welded-beam tension-spring speed-reducer three-bar-truss gear-train"),
    "15507050b4765262": (
        "tm01 tm05 tm06 tm07 tm08 tm08-standard tm09 tm09-standard tm10 tm12 tm13 tm14 tm16 tm17 tm18 tm19 tm20"
    ),
    "05f2bfad618c74cd": (
        "tm11 tm15 sphere schwefel222 schwefel221 step noisy-quartic rastrigin stepped-rastrigin griewank "
        "griewank-again schwefel226 ackley ackley-again penalized1 penalized2 alpine levy-gao weierstrass "
        "dixon-price levy zakharov"
    ),
    "7ee80782cf7e87c3": ("nnls1 nnls2 nnls3"),
}
PROBLEMS = {name: digest for digest, names in _SUITES.items() for name in names.split()}


@functools.cache
def _functions() -> dict[str, types.FunctionType]:
    found: dict[str, Any] = {"__name__": __name__}
    exec(Path(__file__).with_name("first_functions.txt").read_text("utf-8"), found)
    members = [*found.values(), found["Problem"].evaluate, found["Solver"].configure]
    return {member.__qualname__: member for member in members if isinstance(member, types.FunctionType)}


def as_first_released(function: types.FunctionType) -> types.FunctionType | None:
    """A function of ours as that release had it, if it was public there."""
    return _functions().get(function.__qualname__)
