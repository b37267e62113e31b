"""Digests of this project's own code, for the compiler's cache and for comparing a worker with its driver."""

import ast
import functools
import hashlib
import os
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
_OURS = tuple(f"{ROOT / package}{os.sep}" for package in ("farm", "problems", "solvers"))


def is_our_file(file: str) -> bool:
    return os.path.realpath(file).startswith(_OURS)


@functools.cache
def module_digest(module: str) -> str:
    """A digest of a module of ours and all of ours that it imports, less comments and docstrings."""
    seen: dict[str, str] = {}
    waiting = [module]
    while waiting:
        if (name := waiting.pop()) not in seen:
            seen[name], imports = _read(name)
            waiting += imports
    return hashlib.blake2b(repr(sorted(seen.items())).encode(), digest_size=8).hexdigest()


def _path(module: str) -> Path:
    return ROOT.joinpath(*module.split(".")).with_suffix(".py")


@functools.cache
def _read(module: str) -> tuple[str, list[str]]:
    tree = ast.parse(_path(module).read_bytes())
    imported = [
        name
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom) and node.module
        for name in (node.module, *(f"{node.module}.{alias.name}" for alias in node.names))
        if name.startswith(("problems.", "solvers.")) and _path(name).is_file()
    ]
    return " ".join(_words(tree)), imported


def _words(node: object) -> Iterator[str]:
    """Like `ast.dump`, whose text differs between versions of Python."""
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return
    if isinstance(node, ast.AST):
        yield type(node).__name__ + "("
        for _, value in ast.iter_fields(node):
            yield from _words(value)
        yield ")"
    elif isinstance(node, list):
        for item in node:
            yield from _words(item)
    elif node is not None:
        yield repr(node)
