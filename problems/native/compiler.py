"""Compiler flags, and the decorators that mark a function as part of a compiled solver or problem."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba.extending import intrinsic, register_jitable

from problems.native.pipeline import PartCompiler

F = TypeVar("F", bound=Callable[..., Any])

# 0/0 is NaN and no exception. No fastmath: it would break NaN handling and reproducibility.
FLAGS = {"error_model": "numpy"}


def part_flags(*, inline: bool = False, runtime: bool = False) -> dict[str, Any]:
    """Without Numba's runtime, arrays pass between functions with no reference counting."""
    options = {"pipeline_class": PartCompiler, "forceinline": inline, "_nrt": runtime}
    return FLAGS | options | {"no_cfunc_wrapper": True}


def step(function: F) -> F:
    """A part of a solver or problem, compiled into its caller. It cannot make or return an array."""
    return cast(F, register_jitable(**part_flags(inline=True))(function))


def routine(function: F) -> F:
    """Like `step`, but compiled once and called: for long or rarely used parts."""
    return cast(F, register_jitable(**part_flags())(function))


def allocating(function: F) -> F:
    """A compiled part that may make and return arrays. Keep it out of inner loops."""
    return cast(F, register_jitable(**part_flags(runtime=True))(function))


def primitive(function: Callable[..., Any]) -> Any:
    """Numba's `intrinsic`, with a type."""
    return intrinsic(function)
