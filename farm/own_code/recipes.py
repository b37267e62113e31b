"""How a problem was built, so that a worker can build its own where it cannot be pickled."""

import sys
import tempfile
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from farm.messages import explain
from farm.own_code.loading import is_users_file, run_file, source_of
from problems.errors import InputError
from problems.evaluator import Evaluator
from problems.problem import Problem, evaluator_of


@dataclass(frozen=True, eq=False)
class Recipe:
    """A function that returns problems, or a name in a file: of such a function, or of the problems themselves."""

    title: str  # for messages
    maker: Any
    settings: dict[str, Any] = field(default_factory=dict)
    file: Path | None = None
    member: str = ""
    sources: dict[Path, bytes] = field(default_factory=dict)  # for the journey: the file and its modules

    def problems(self) -> list[Problem]:
        found = self.maker
        if callable(found):
            try:
                found = found(**self.settings)
            except Exception as error:
                failure = explain(error)
                raise InputError(
                    f"{self.title} is no farm.Problem, and calling it to get one failed:\n{failure}"
                ) from None
        several = list(found) if isinstance(found, list | tuple) else [found]
        if not several or not all(isinstance(member, Problem) for member in several):
            raise InputError(f"{self.title} must be a farm.Problem or a list of them, not {found!r}")
        return several

    def portable(self) -> "Recipe":
        """A file travels as text, since anything in it may be what does not pickle."""
        if not self.file:
            return self
        files = [getattr(module, "__dict__", {}).get("__file__") for module in list(sys.modules.values())]
        paths = [self.file, *(Path(file).resolve() for file in files if is_users_file(file) and file)]
        folder = self.file.parent
        sources = {path.relative_to(folder): source_of(str(path)) for path in paths if path.is_relative_to(folder)}
        return replace(self, maker=None, sources=sources)

    def again(self) -> list[Problem]:
        """Build from a portable recipe: in the file's own folder if that is here, since data may lie beside it."""
        if not self.file:
            return self.problems()
        folder = self.file.parent
        if any(source_of(str(folder / name)) != source for name, source in self.sources.items()):
            _copies.append(tempfile.TemporaryDirectory(prefix="solver-farm-"))
            folder = Path(_copies[-1].name)
            for name, source in self.sources.items():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_bytes(source)
        return replace(self, maker=getattr(run_file(folder / self.file.name), self.member)).problems()


class Provenance(NamedTuple):
    recipe: Recipe
    place: int  # among the problems that it gives


_copies: list[tempfile.TemporaryDirectory[str]] = []  # They last as long as the process.
_provenance: WeakKeyDictionary[Evaluator, Provenance] = WeakKeyDictionary()


def follow(recipe: Recipe) -> list[Problem]:
    """Its problems, which `provenance_of` then knows."""
    problems = recipe.problems()
    for place, problem in enumerate(problems):
        _provenance[evaluator_of(problem)] = Provenance(recipe, place)
    return problems


def provenance_of(evaluator: Evaluator) -> Provenance | None:
    return _provenance.get(evaluator)
