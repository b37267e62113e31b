"""The process that starts a private Ray or joins a cluster, and then relays.

Ray reads its settings as it is imported, prints to standard output, and ends its process when the head is
lost. In a process of its own, it does none of that to the caller.
"""

import gc
import importlib
import os
from contextlib import suppress
from typing import Any

from farm.engine.addresses import knock
from farm.processes import meet_parent

_QUIET: dict[str, Any] = {"logging_level": "ERROR", "log_to_driver": False}


def main() -> None:
    gc.set_threshold(100_000)
    driver, folder = meet_parent()
    address, cpus, shortcut = driver.recv()
    try:
        import ray

        from farm.engine.relay import Relay, Seat

        if address:
            _look_for(address)
            ray.init(address, **_QUIET)
        else:
            if shortcut:
                leave_out_services()
            ray.init("local", num_cpus=cpus, include_dashboard=False, **_QUIET)
    except Exception as error:
        driver.send(str(error) or type(error).__name__)
        os._exit(1)
    driver.send(None)
    Relay(driver, Seat(), None if address else folder).serve()
    ray.shutdown()
    os._exit(0)


def leave_out_services() -> None:
    """A shortcut through Ray's internals: no API server, autoscaler, log monitor or metrics, which saves seconds.

    What a release lacks is skipped. If Ray does not start after this, the driver tries again without it.
    """
    with suppress(Exception):
        node = importlib.import_module("ray._private.node").Node
        for service in ("start_api_server", "start_monitor", "start_log_monitor"):
            setattr(node, service, lambda *arguments, **options: None)
    with suppress(Exception):
        vars(importlib.import_module("ray._private.utils"))["get_dashboard_dependency_error"] = ImportError


def _look_for(address: str) -> None:
    """A shortcut too: a dead cluster's address may still be on file, and Ray would try it for minutes."""
    if address == "auto":
        try:
            found = importlib.import_module("ray._private.services").get_ray_address_from_environment(address, None)
        except (ImportError, AttributeError, TypeError):
            return
        knock(found)
