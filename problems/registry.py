"""The built-in problems and suites by name."""

import inspect
import re
from collections.abc import Collection

from problems.errors import InputError, unknown
from problems.libraries import coco, minion
from problems.problem import Problem
from problems.spec import parse_spec
from problems.suites import cec2006, classic, engineering, least_squares, tawhid, unconstrained
from problems.suites.cec2017 import constrained
from problems.suites.cec2020 import chemical, gear_box, gripper, mechanical, synthesis, truss

_MODULES = [
    *(classic, cec2006, engineering, tawhid, unconstrained, least_squares),
    *(chemical, synthesis, mechanical, gripper, gear_box, truss),
    constrained,
]
PROBLEMS = {name: make for module in _MODULES for name, make in module.PROBLEMS.items()}

SUITES = {
    "classic13": list(classic.PROBLEMS),
    "cec2006": [*classic.PROBLEMS, *cec2006.PROBLEMS],
    "cec2017-constrained": sorted(constrained.PROBLEMS),
    "cec2020-real-world": [f"rc{i:02}" for i in range(1, 33)],
    "engineering": list(engineering.PROBLEMS),
    "constrained6": [f"tm{i:02}" for i in range(1, 7)],
    "minimax7": [f"tm{i:02}" for i in range(7, 14)],
    "integer7": [f"tm{i:02}" for i in range(14, 21)],
    # In the order of Taher's Table 1, which lists Ackley and Griewank twice.
    "unconstrained20": [
        "sphere",
        "schwefel222",
        "schwefel221",
        "step",
        "noisy-quartic",
        "rastrigin",
        "stepped-rastrigin",
        "griewank",
        "schwefel226",
        "ackley",
        "penalized1",
        "penalized2",
        "alpine",
        "levy-gao",
        "weierstrass",
        "ackley-again",
        "dixon-price",
        "griewank-again",
        "levy",
        "zakharov",
    ],
    "nnls": list(least_squares.PROBLEMS),
}

# Each makes all its problems at once, or those that its settings choose.
PACKAGE_SUITES = coco.SUITES | minion.SUITES


def usual_name(name: str) -> str:
    """`G1` and `g01` are one problem."""
    return re.sub(r"^(g|tm|c|rc)(\d)$", r"\g<1>0\2", name.strip().lower())


def get_problems(spec: str) -> list[Problem]:
    """The problems that a text names. A suite's settings go to each member that takes them."""
    name, settings = parse_spec(spec)
    name = usual_name(name)
    if name not in SUITES and name not in PROBLEMS and name not in PACKAGE_SUITES:
        raise _unknown_problem(name)
    try:
        if name in PACKAGE_SUITES:
            _check_settings(settings, inspect.signature(PACKAGE_SUITES[name]).parameters)
            return PACKAGE_SUITES[name](**settings)
        members = SUITES.get(name, [name])
        if not settings:
            return [PROBLEMS[member]() for member in members]
        takes = {member: inspect.signature(PROBLEMS[member]).parameters for member in members}
        _check_settings(settings, {key for keys in takes.values() for key in keys})
        return [PROBLEMS[member](**{k: settings[k] for k in keys if k in settings}) for member, keys in takes.items()]
    except InputError as error:
        raise InputError(f"problem {name}: {error}") from None


def _unknown_problem(name: str) -> InputError:
    if name in (f"rc{i}" for i in range(33, 58)):
        return InputError(f"problem {name} is absent: of CEC 2020's 57 real-world problems, the farm has rc01 to rc32")
    names = [*PROBLEMS, *SUITES, *PACKAGE_SUITES]
    completions = [known for known in names if known.startswith(name)]  # cec2020 is nearer to cec2022 by its letters.
    return unknown("problem", name, completions if len(completions) == 1 else names)


def _check_settings(settings: Collection[str], known: Collection[str]) -> None:
    if strangers := set(settings).difference(known):
        raise unknown("setting", min(strangers), sorted(known))
