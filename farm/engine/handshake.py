"""What a worker and its driver must agree on."""

from collections.abc import Iterable

import farm
from farm.plan.cell import stable_hash
from problems.native.sources import module_digest

_PROTOCOL = (
    *(f"farm.engine.{name}" for name in ("protocol", "supervisor", "transcript", "worker", "worker_process")),
    "farm.plan.cell",
    "farm.store.parts",
)


def code_identity(modules: Iterable[str]) -> str:
    """The release, and a digest of the code that the job runs, which tells two checkouts apart."""
    digest = stable_hash(*map(module_digest, [*_PROTOCOL, *sorted(modules)]))
    return f"{farm.__version__} (code {digest % 16**8:08x})"
