"""Compiler flags, and the decorators that mark a function as part of a compiled solver or problem."""

import copy
from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.extending import intrinsic, register_jitable

F = TypeVar("F", bound=Callable[..., Any])


class _PartLibrary(JITCodeLibrary):  # type: ignore[misc]
    """Code that is only ever linked into a caller, and optimised there.

    Numba would optimise it and make machine code at each level of calls, which is most of the compile time.
    """

    def add_ir_module(self, module: Any) -> None:
        """What is not marked for inlining stays a call, which keeps rare work out of a solver's inner loop."""
        for function in module.functions:
            if function.blocks and "alwaysinline" not in function.attributes:
                function.attributes.add("noinline")
        super().add_ir_module(module)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    @property
    def codegen(self) -> Any:
        """The code generator, less the call that writes into this library's machine code."""
        generator = copy.copy(self._codegen)
        generator.set_env = lambda name, environment: None
        return generator


class _PartCompiler(Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        self.state.library = _PartLibrary(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        return super().define_pipelines()


# 0/0 is NaN and no exception. No fastmath: it would break NaN handling and reproducibility.
FLAGS = {"error_model": "numpy"}


def part_flags(*, inline: bool = False, runtime: bool = False) -> dict[str, Any]:
    """Without Numba's runtime, arrays pass between functions with no reference counting."""
    options = {"pipeline_class": _PartCompiler, "forceinline": inline, "_nrt": runtime}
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
