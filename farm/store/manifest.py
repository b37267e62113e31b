"""The manifest: the store's format, its latest experiment and the software that ran it."""

import functools
import json
import platform
from dataclasses import dataclass, field
from importlib.metadata import version

from pydantic import TypeAdapter

import farm
from farm.plan.cell import Cell
from farm.plan.record import Entry, ProblemFacts, Record
from farm.store.folder import Folder
from problems.errors import InputError

FORMAT = 1
MANIFEST = "manifest.json"


class DamagedManifestError(InputError):
    pass


@dataclass(frozen=True)
class Manifest:
    format: int
    experiment: Record
    versions: dict[str, str]
    command: str = ""
    kept: dict[int, Cell] = field(default_factory=dict)  # cells of earlier jobs that are still in the datasets
    kept_entries: list[Entry] = field(default_factory=list)  # the labels of those cells, latest first
    kept_problems: dict[str, ProblemFacts] = field(default_factory=dict)

    def encode(self) -> bytes:
        return _adapter().dump_json(self, indent=1)


@functools.cache
def _adapter() -> TypeAdapter[Manifest]:
    return TypeAdapter(Manifest)


def current_versions() -> dict[str, str]:
    packages = {name: version(name) for name in ("numpy", "numba", "scipy", "pyarrow", "pandas", "ray")}
    machine = f"{platform.system()} {platform.machine()}"
    return {
        "solver-farm": farm.__version__,
        "python": platform.python_version(),
        **packages,
        "platform": machine,
    }


def read_manifest(folder: Folder) -> Manifest | None:
    data = folder.read(MANIFEST)
    if data is None:
        return None
    try:
        document = json.loads(data)
        if not isinstance(document, dict) or not isinstance(document.get("format"), int):
            raise InputError(f"{folder} holds a {MANIFEST} of another program. Choose another folder.")
        if document["format"] > FORMAT:
            raise InputError(
                f"{folder} is a store of format {document['format']}, and solver-farm {farm.__version__} reads "
                f"up to format {FORMAT}. Upgrade solver-farm. The store has not been touched."
            )
        return _adapter().validate_python(document)
    except InputError:
        raise
    except ValueError:
        raise DamagedManifestError(
            f"{folder}/{MANIFEST} is damaged. Run the job's command again: it keeps the runs and rebuilds the file."
        ) from None
