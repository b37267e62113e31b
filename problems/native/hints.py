"""What the compiler cannot know about a hot loop. None of these changes a result."""

from typing import Any

from llvmlite import ir
from numba import types

from problems.native.packs import compiles_to

_INDEX = types.intp


def _unpredictable(builder: Any, *values: Any) -> Any:
    chosen = builder.select(*values)
    chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
    return chosen


def _assume_natural(builder: Any, value: Any) -> Any:
    builder.assume(builder.icmp_signed(">=", value, ir.Constant(value.type, 0)))
    return value


@compiles_to(_INDEX, (types.boolean, _INDEX, _INDEX), _unpredictable)
def either(condition: bool, chosen: int, otherwise: int) -> int:
    """A choice of integers that never becomes a branch, for a condition that is as good as a coin toss."""
    return chosen if condition else otherwise


@compiles_to(_INDEX, (_INDEX,), _assume_natural)
def natural(index: int) -> int:
    """An index that cannot be negative, and so needs no test for counting from the end."""
    return index
