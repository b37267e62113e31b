"""Runs a user's Python file, with the modules beside it, and tells a user's modules from installed ones."""

import hashlib
import importlib
import importlib.util
import site
import sys
import sysconfig
import types
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.machinery import ModuleSpec
from pathlib import Path

import farm
from farm.messages import explain
from problems.errors import InputError
from problems.native.sources import ROOT

OUR_NAMES = ("problems", "solvers")  # Packages of ours, whose names a user's files may have too.
_INSTALLED = [
    *(Path(sysconfig.get_path(name)).resolve() for name in ("stdlib", "purelib", "platlib")),
    Path(site.getusersitepackages()).resolve(),
    *(ROOT / package for package in ("farm", *OUR_NAMES)),
]
_loaded: dict[Path, types.ModuleType] = {}
_imported: dict[str, tuple[types.ModuleType, bytes]] = {}  # A user's modules that we imported, with their source.


def is_users_file(file: str | None) -> bool:
    """Whether a module's file is one that another machine may lack."""
    if not file or not file.endswith(".py"):
        return False
    path = Path(file).resolve()
    packaged = {"site-packages", "dist-packages"} & set(path.parts)
    return not packaged and not any(path.is_relative_to(folder) for folder in _INSTALLED)


def is_users_module(spec: ModuleSpec | None) -> bool:
    """The same for a module, or for a folder of modules that has no __init__.py."""
    if spec is None or spec.origin:
        return is_users_file(spec.origin if spec else None)
    return any(is_users_file(f"{folder}/__init__.py") for folder in spec.submodule_search_locations or ())


def source_of(file: str | None) -> bytes:
    """Empty where there is no such file, as for a notebook's cell."""
    try:
        return Path(file or "").read_bytes()
    except OSError:
        return b""


def forget_files() -> None:
    """Have files run again when they are next named, and the modules that they imported too if one was edited."""
    _loaded.clear()
    if any(source_of(vars(module).get("__file__")) != source for module, source in _imported.values()):
        for name, (module, _) in _imported.items():
            if sys.modules.get(name) is module:
                del sys.modules[name]
        _imported.clear()


@contextmanager
def noting_imports() -> Iterator[None]:
    before = set(sys.modules)
    try:
        yield
    finally:
        for name in sys.modules.keys() - before:
            if is_users_module(getattr(module := sys.modules[name], "__spec__", None)):
                _imported[name] = module, source_of(vars(module).get("__file__"))


def import_if_users(name: str) -> types.ModuleType | None:
    """A module that a function imports when it runs, if it is the user's."""
    with suppress(Exception):  # No such module, or a broken one, which the function itself will report.
        if all(is_users_module(importlib.util.find_spec(part)) for part in (name.split(".")[0], name)):
            with noting_imports():
                return importlib.import_module(name)
    return None


def load_file(path: Path) -> types.ModuleType:
    if path.resolve() not in _loaded:
        _loaded[path.resolve()] = run_file(path)
    return _loaded[path.resolve()]


def run_file(path: Path) -> types.ModuleType:
    """Run a file under a name of its own, so that it may be called problems.py or solvers.py."""
    try:
        source, path = path.read_bytes(), path.resolve()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    module = types.ModuleType(_private_name(path))
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    try:
        with noting_imports(), _neighbours_first(path):
            exec(compile(source, path, "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot load {path.name}:\n{explain(error)}") from None
    return module


def hides_neighbour(name: str, folder: Path) -> bool:
    """Whether a user's module from elsewhere is imported under the name of one in this folder."""
    spec = getattr(sys.modules.get(name), "__spec__", None)
    own = [path for path in (folder / name / "__init__.py", folder / f"{name}.py") if path.is_file()]
    if spec is None or not own or not is_users_module(spec):
        return False
    return not spec.origin or Path(spec.origin).resolve() != own[0].resolve()


def _private_name(path: Path) -> str:
    return f"_farm_file_{hashlib.blake2b(bytes(path), digest_size=6).hexdigest()}"


@contextmanager
def _neighbours_first(path: Path) -> Iterator[None]:
    """Let a file import the modules beside it, even where our packages or another file's modules have their names."""
    folder = path.parent
    ours = [name for name in OUR_NAMES if path.stem != name and (folder / f"{name}.py").exists()]
    if ours:
        for name in farm.__all__:  # They cannot be imported while our packages are out of the way.
            getattr(farm, name)
    taken = {name for name in sys.modules.keys() - {"__main__"} if "." not in name and hides_neighbour(name, folder)}

    def take_out() -> dict[str, types.ModuleType]:
        return {n: sys.modules.pop(n) for n in list(sys.modules) if n in ours or n.partition(".")[0] in taken}

    aside = take_out()
    sys.path.insert(0, str(folder))
    importlib.invalidate_caches()
    try:
        yield
    finally:
        for name, theirs in take_out().items():
            theirs.__name__ = _private_name(folder / name)
            sys.modules[theirs.__name__] = theirs
        sys.modules.update(aside)
        sys.path.remove(str(folder))
        if str(folder) not in sys.path:
            sys.path.append(str(folder))  # For imports inside the file's functions.
