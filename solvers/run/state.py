"""The memory of a run, and the pointer work that lets compiled code treat it as an object.

A run is one record of scalars and addresses. Compiled code passes it around as a single pointer,
which costs no reference counting, and calls the problem through a C function pointer, so that a
solver is compiled once for all problems.
"""

import ctypes
import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, cast

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import NativeValue, models, overload_attribute, overload_method, register_model, unbox

from problems.errors import InputError
from problems.native.cache import compiled
from problems.native.compiler import F, part_flags, primitive
from problems.native.pointers import KERNEL
from solvers.run.result import CYCLE

LANES = 256  # Independent random generators, stepped together on vector registers.
TRACE_ROWS = 2048  # Cycles held before Python takes them. More would need fresh pages of memory for each run.


class State:
    """The scalar fields of the record."""

    # Sizes and counts
    dim: int
    n_g: int
    n_h: int
    n_data: int
    n_integers: int
    max_evals: int
    evals: int
    probes: int
    feasible_evals: int
    evals_to_target: int  # 0 until the target is reached
    cycle: int
    rows: int  # of the trace, not yet taken by Python
    late_calls: int  # made after the run was done
    next_visit: int  # the evaluation at which Python is next called
    drawn: int  # numbers used of the random block
    block_size: int
    # Switches
    done: int
    guarded: int  # whether points are copied, checked and rounded
    stop_at_target: int
    lead: int  # whether the next sample is the best point, which was evaluated before the solver started
    # Addresses: of this record, of arrays, of the problem's C function and of three Python functions
    address: int
    data: int
    lower: int
    upper: int
    integers: int
    point: int
    values: int
    best_x: int
    best_values: int
    block: int
    kernel: int
    call: int
    visit: int
    refuse: int
    # Reals. But for `f`, which is as the problem gave it, objectives are those to minimise.
    sign: float
    tolerance: float
    noise: float
    target: float
    f: float
    best_f: float
    best_violation: float

    if TYPE_CHECKING:

        def __getattr__(self, array_field: str) -> Any: ...

        counter: Any


STATE = np.dtype(
    [(name, np.uint64, LANES) for name in "abc"]  # First, to start on a cache line.
    + [(name, {int: np.int64, float: np.float64}[kind]) for name, kind in State.__annotations__.items()]
    + [("error", np.int64, 3), ("counter", np.uint64)]
    + [("trace", CYCLE, TRACE_ROWS)],
    align=True,
)


_C_TYPES: dict[type, Any] = {int: ctypes.c_int64, float: ctypes.c_double}


class _Scalars(ctypes.Structure):
    _fields_ = [(name, _C_TYPES[kind]) for name, kind in (State.__annotations__ | {"error": int}).items()]


def scalars(record: Any) -> State:
    """The same memory for Python, which is slow to read a NumPy record. `error` is true while one is kept."""
    first = STATE.fields[_Scalars._fields_[0][0]][1]  # type: ignore[index]
    return cast(State, _Scalars.from_address(int(record["address"]) + first))


_RECORD = numba.from_dtype(STATE)
MATRIX = types.float64[:, ::1]
_BYTES = ir.IntType(8).as_pointer()
_VIEW_FLAGS = part_flags(inline=True, runtime=True)  # Only with its runtime does Numba let a function return an array.


def aligned(length: int, dtype: Any = np.float64) -> Any:
    """Zeros, padded for packs. They start on a cache line, since a vector across two lines is slow to move."""
    size = length * np.dtype(dtype).itemsize
    memory = np.zeros(size + 128, np.uint8)
    return memory[-memory.ctypes.data % 64 :][:size].view(dtype)


class RunType(types.Type):  # type: ignore[misc]
    """What compiled code sees of a `Run`."""

    def __init__(self) -> None:
        super().__init__("FarmRun")


def _unbox(_: Any, run: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(run, "_address")
    pointer = c.pyapi.long_as_voidptr(address)
    c.pyapi.decref(address)
    return NativeValue(pointer)


RUN = RunType()
register_model(RunType)(models.OpaqueModel)
unbox(RunType)(_unbox)


def entry_point(function: Callable[..., Any], *arguments: Any) -> Any:
    """A function of ours, compiled, without the dispatcher that checks its arguments at a microsecond a call."""
    return compiled(function, *arguments).get_overload(arguments)


def _expose(register: Any, name: str, function: F, flags: dict[str, Any]) -> F:
    register(RunType, name, jit_options=flags)(functools.wraps(function)(lambda *args, **kwargs: function))
    return function


def method(function: F) -> F:
    """Let compiled code call `function(run, ...)` as `run.function(...)`."""
    return _expose(overload_method, function.__name__, function, part_flags(inline=True))


def array_method(function: F) -> F:
    """A `method` that returns a view of the run's memory."""
    return _expose(overload_method, function.__name__, function, _VIEW_FLAGS)


def attribute(function: F) -> F:
    """Let compiled code read `function(run)` as `run.function`."""
    return _expose(overload_attribute, function.__name__, function, _VIEW_FLAGS)


@primitive
def _state(typing: Any, run: Any) -> Any:
    """The record behind a run."""

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.bitcast(args[0], context.get_value_type(_RECORD))

    return _RECORD(RUN), generate


state: Callable[[Any], State] = _state


@primitive
def address_of(typing: Any, x: Any) -> Any:
    """The address of a contiguous float64 array, or 0 for any other array."""

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        if (x.dtype, x.layout) != (types.float64, "C"):
            return cgutils.intp_t(0)
        return builder.ptrtoint(context.make_array(x)(context, builder, args[0]).data, cgutils.intp_t)

    return types.intp(x), generate


@primitive
def require_vector(typing: Any, x: Any) -> Any:
    """Refuse a matrix while compiling, where Numba would give pages of its own."""
    if getattr(x, "ndim", 1) != 1:
        raise InputError("a compiled solver evaluates one point at a time: call run.evaluate(x) for each row")
    return types.none(x), lambda context, *_: context.get_dummy_value()


@primitive
def call_kernel(typing: Any, kernel: Any, arguments: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        kind = ir.FunctionType(ir.DoubleType(), [cgutils.intp_t] * len(KERNEL.args))
        return builder.call(builder.inttoptr(args[0], kind.as_pointer()), cgutils.unpack_tuple(builder, args[1]))

    return types.float64(types.intp, types.UniTuple(types.intp, len(KERNEL.args))), generate


@primitive
def call_python(typing: Any, function: Any, error: Any) -> Any:
    """Call the Python object at an address. If it raises, keep the exception in `error` and return False.

    A ctypes callback would print and drop a KeyboardInterrupt, and return a stale value.
    """

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        api = context.get_python_api(builder)
        gil = api.gil_ensure()
        result = api.call_function_objargs(builder.inttoptr(args[0], api.pyobj), ())
        failed = cgutils.is_null(builder, result)
        with builder.if_then(failed, likely=False):
            slots = [builder.inttoptr(builder.add(args[1], args[1].type(8 * i)), _BYTES) for i in range(3)]
            kind = ir.FunctionType(ir.VoidType(), [_BYTES] * 3)
            builder.call(cgutils.get_or_insert_function(builder.module, kind, "PyErr_Fetch"), slots)
        api.decref(result)
        api.gil_release(gil)
        return builder.not_(failed)

    return types.boolean(types.intp, types.intp), generate


_restore = ctypes.PYFUNCTYPE(None, *[ctypes.c_void_p] * 3)(("PyErr_Restore", ctypes.pythonapi))


def raise_kept(error: Any) -> None:
    """Raise the exception that `call_python` kept, if any."""
    if error[0]:
        kept = error.tolist()
        error[:] = 0
        _restore(*kept)
