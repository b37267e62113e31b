"""Digests that change when the code or data behind a user's solver or problem does.

Stored runs are found by these digests, so code that has not changed must keep its digest in every release.
"""

import copy
import copyreg
import hashlib
import io
import itertools
import sys
import threading
import types
from collections.abc import Iterator, MappingView
from pathlib import Path
from typing import Any, Self

import numpy as np

from farm.own_code import first_release
from farm.own_code.library_problems import is_pygmo_problem, stand_in
from farm.own_code.loading import (
    OUR_NAMES,
    hides_neighbour,
    import_if_users,
    is_users_file,
    is_users_module,
    source_of,
)
from farm.own_code.references import LOOKUPS, closure, instructions
from problems.benchmark import Benchmark
from problems.errors import InputError
from problems.functions import UserFunctions
from problems.native.sources import is_our_file
from problems.problem import Problem, evaluator_of
from solvers.algorithm import UserAlgorithm
from solvers.solver import Builtin, Solver, algorithm_of

AN_OBJECT = "a "  # How an entry of `unread` starts, if it is one.
_BOOKKEEPING = {
    "__module__",
    "__doc__",
    "__dict__",
    "__weakref__",
    "__firstlineno__",
    "__slotnames__",
    "_abc_impl",
}
_WITHOUT_DATA = (io.IOBase, type(threading.Lock()), type(threading.RLock()))


class Fingerprints:
    """Walks from a solver or problem to all that it refers to, and notes the modules on the way."""

    def __init__(self) -> None:
        self.our_modules = {"solvers.run.runner"}
        self.user_modules: dict[str, types.ModuleType] = {}
        self.late_imports: dict[str, types.ModuleType] = {}  # imported inside a function
        self.compiled: set[Any] = set()  # a user's Numba functions
        self.unread: set[str] = set()  # what the latest walk could not see into
        self.behind_identity: tuple[str, set[str]] = "", set()  # the digest of that code, and what was unread

    def of(self, thing: object, *, stand_ins: bool = False) -> str:
        """Where the walk meets something that it cannot read, the whole text of the user's files counts too.

        With `stand_ins`, a library's problem counts as if it had never been called.
        """
        self._stand_ins = stand_ins
        self.unread.clear()
        self._files: set[str] = set()
        digest = hashlib.blake2b(digest_size=8)
        self._seen: dict[int, tuple[int, Any]] = {}
        waiting: list[Any] = [thing]
        while waiting:
            item = waiting.pop()
            digest.update(type(item).__name__.encode())
            if isinstance(item, bytes):
                digest.update(b"%d:%b" % (len(item), item))
            elif isinstance(item, str | int | float | complex | types.NoneType | types.EllipsisType):
                digest.update(repr(item).encode())
            elif id(item) in self._seen:
                digest.update(b"%d" % self._seen[id(item)][0])
            else:
                if not isinstance(item, tuple | frozenset):  # Whether equal constants are shared is chance.
                    self._seen[id(item)] = len(self._seen), item
                parts = list(self._parts(item))
                waiting += [*parts, len(parts)]
        for source in sorted(map(source_of, self._files if self.unread else ())):
            digest.update(source)
        return digest.hexdigest()

    def _problem(self, problem: Problem) -> Iterator[Any]:
        evaluator = evaluator_of(problem)
        yield problem.lower, problem.upper, problem.integers, problem.maximize, problem.optimum, evaluator.noise
        if evaluator.identity:
            yield self._stated(evaluator, evaluator.functions if isinstance(evaluator, UserFunctions) else None)
        elif isinstance(problem, Benchmark):
            self.our_modules.add(problem.compiled.formula.__module__)
            first = first_release.PROBLEMS.get(problem.origin) if problem.revision == 1 else None
            yield first or f"{problem.origin} {problem.revision}", problem.compiled.constants
        elif isinstance(evaluator, UserFunctions):
            yield evaluator.functions
            if evaluator.vectorized:
                yield "vectorized"

    def _solver(self, solver: Solver) -> Iterator[Any]:
        algorithm = algorithm_of(solver)
        if algorithm.identity:
            users = isinstance(algorithm, UserAlgorithm)
            yield self._stated(algorithm, algorithm.search if users else None)  # type: ignore[attr-defined]
            if users:  # A run's name leaves out the parameters that are at their defaults.
                yield {k: v for k, v in algorithm.defaults.items() if isinstance(v, int | float | str | tuple | None)}
        elif isinstance(algorithm, UserAlgorithm):
            yield first_release.MACHINERY, algorithm.defaults
            yield algorithm.search
        elif isinstance(solver, Builtin):
            self.our_modules.add(solver.module)
            yield solver.spec, solver.revision

    def _stated(self, holder: Any, code: Any) -> str:
        """The key of an identity. A user's code behind it is walked all the same, for the modules that must travel."""
        if is_our_file(getattr(sys.modules[type(holder).__module__], "__file__", "")):
            self.our_modules.add(type(holder).__module__)
        walk = self.aside()
        self.behind_identity = walk.of(code, stand_ins=True), walk.unread
        return str(holder.identity.key)

    def aside(self) -> Self:
        """For a walk that notes its modules here, and leaves the one under way alone."""
        other = copy.copy(self)
        other.unread = set()
        return other

    def _parts(self, item: Any) -> Iterator[Any]:
        if isinstance(item, Problem):
            yield from self._problem(item)
        elif isinstance(item, Solver):
            yield from self._solver(item)
        elif isinstance(item, np.ndarray) and not item.dtype.hasobject:
            yield str(item.dtype), item.shape, item.tobytes()
        elif type(item) in (list, tuple) or issubclass(type(item), MappingView):
            yield from item
        elif type(item) in (set, frozenset):
            yield from sorted(item, key=repr)
        elif type(item) in (dict, types.MappingProxyType):
            yield from item.items()
        elif isinstance(item, types.CodeType):
            arguments = item.co_varnames[: item.co_argcount + item.co_kwonlyargcount]
            yield item.co_code, item.co_consts, item.co_names, arguments
        elif isinstance(item, types.FunctionType):
            yield from self._function(item)
        elif isinstance(item, types.ModuleType):
            users = self._note(item)
            yield {k: v for k, v in vars(item).items() if not k.startswith("__")} if users else item.__name__
        elif isinstance(item, type):
            yield item.__qualname__
            if item.__module__ in OUR_NAMES or self._note(sys.modules.get(item.__module__)):
                yield item.__bases__, {k: v for k, v in vars(item).items() if not _is_bookkeeping(k)}
        elif isinstance(item, np.ufunc) and item.__name__.endswith("(vectorized)"):
            self.unread.add("np.frompyfunc")
        elif isinstance(item, np.lib.npyio.NpzFile) and item.zip:
            yield [(member.filename, member.CRC) for member in item.zip.infolist()]
        elif isinstance(item, property):
            yield item.fget
        elif isinstance(item, staticmethod | classmethod):
            yield item.__func__
        elif isinstance(item, types.MethodType):
            yield item.__func__, item.__self__
        elif item is not np.random.mtrand._rand:  # Each process seeds it anew, and SciPy's distributions hold it.
            yield from self._instance(item)

    def _note(self, module: types.ModuleType | None) -> bool:
        """Whether the module is the user's. One that no import can find counts as theirs."""
        if module is None or module.__name__ == "__main__":
            return True
        users = is_users_module(vars(module).get("__spec__")) or is_users_file(vars(module).get("__file__"))
        if users:
            self.user_modules[module.__name__] = module
            self._files.add(vars(module).get("__file__") or "")
        return users

    def _function(self, function: types.FunctionType) -> Iterator[Any]:
        if is_our_file(function.__code__.co_filename):  # An edit to it is no change in the user's code.
            first = first_release.as_first_released(function)
            yield (first.__code__, first.__defaults__, first.__kwdefaults__) if first else function.__qualname__
        else:
            yield function.__code__, function.__defaults__, function.__kwdefaults__
        yield from closure(function).values()
        name = function.__globals__.get("__name__", "")
        if not (is_users_file(function.__code__.co_filename) or self._note(sys.modules.get(name))):
            return
        self._note(sys.modules.get(name))
        self._files.add(function.__code__.co_filename)
        yield vars(function)
        folder = Path(function.__code__.co_filename).parent
        package, imported = function.__globals__.get("__package__"), ""
        for before, op in itertools.pairwise(instructions(function.__code__)):
            if (op.opname == "LOAD_GLOBAL" or before.argval == "importlib") and op.argval in LOOKUPS:
                self.unread.add(f"{op.argval}()")
            elif (before.argval, op.argval) == ("sys", "modules"):
                self.unread.add("sys.modules")
            if op.opname in ("LOAD_GLOBAL", "LOAD_NAME") and op.argval != "__file__":
                yield function.__globals__.get(op.argval)
            elif op.opname in ("IMPORT_NAME", "IMPORT_FROM"):
                imported = op.argval if op.opname == "IMPORT_NAME" else imported
                name = imported if op.opname == "IMPORT_NAME" else f"{imported}.{op.argval}".strip(".")
                yield from self._late_import(name)
                if not package and hides_neighbour(top := name.partition(".")[0], folder):
                    raise InputError(
                        f"{function.__name__} in {function.__code__.co_filename} imports {top}, but that name is "
                        "taken by another folder's module. Import it at the top of the file, or rename one."
                    )
                yield from self._late_import(f"{package}.{name}".strip(".")) if package else ()  # It may be relative.

    def _late_import(self, name: str) -> Iterator[types.ModuleType]:
        if module := import_if_users(name):
            yield self.late_imports.setdefault(name, module)

    def _instance(self, item: Any) -> Iterator[Any]:
        yield type(item)
        if self._stand_ins and is_pygmo_problem(item):
            item = stand_in(item)
            if isinstance(item, tuple):
                yield item
                return
        state = getattr(item, "__dict__", {})
        yield state.get("__wrapped__"), state.get("func")  # What a decorator of functools holds.
        if "py_func" in state:  # Numba's own state is what it has compiled so far.
            if hasattr(item, "recompile") and self._note(sys.modules.get(item.__module__)):
                self.compiled.add(item)
            yield state["py_func"]
            return
        try:
            reduce = copyreg.dispatch_table.get(type(item))
            reduced = reduce(item) if reduce else item.__reduce_ex__(4)
            yield [list(part) if isinstance(part, Iterator) else part for part in reduced]
        except Exception:
            if not issubclass(type(item), _WITHOUT_DATA):
                kind = type(item).__name__
                self.unread.add(AN_OBJECT + ("C++ function" if "function_record" in kind else kind))


def _is_bookkeeping(name: str) -> bool:
    """Pydantic's holds addresses, which differ in each process."""
    return name in _BOOKKEEPING or (name.startswith("__pydantic_") and name != "__pydantic_fields__")
