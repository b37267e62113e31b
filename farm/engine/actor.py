"""The Ray actor: a worker on a thread, behind a check that its node has the driver's code."""

from typing import Any

import ray


def actor_class() -> Any:
    """The class is made here so that it travels by value, and can report on a node without this project."""

    class Actor:
        def start(self, payload: bytes, modules: list[str], expected: str, settings: dict[str, Any]) -> dict[str, str]:
            """Returns the node's identity, with a `refusal` if it cannot take part."""
            import gc
            import os
            import socket
            import sys
            import threading

            gc.set_threshold(100_000)  # Importing and compiling make many objects, and little garbage.
            address = ray.util.get_node_ip_address()
            node = {
                "id": ray.get_runtime_context().get_node_id(),
                "name": f"{socket.gethostname()} ({address})",
            }
            if settings["home"]:
                os.environ["HOME"] = settings["home"]
            # Ray puts the driver's folders first, where a problems.py or solvers.py would hide ours.
            ours = ("problems.py", "solvers.py", "problems/__init__.py", "solvers/__init__.py")
            sys.path.sort(
                key=lambda folder: (
                    any(os.path.exists(os.path.join(folder, name)) for name in ours)
                    and not os.path.exists(os.path.join(folder, "farm", "engine"))
                )
            )
            sys.path += [folder for folder in settings["path"] if folder not in sys.path]
            try:
                import farm

                if farm.__version__ != expected.split()[0]:
                    return node | {"refusal": f"it has solver-farm {farm.__version__}, and the driver {expected}"}
                from farm.engine.handshake import code_identity
                from farm.engine.worker import SERVER, Worker
                from farm.own_code.shipping import unpack

                if (found := code_identity(modules)) != expected:
                    return node | {"refusal": f"it has solver-farm {found}, and the driver {expected}"}
                self.worker = Worker(unpack(payload), settings["timeout"])
            except Exception as error:
                return node | {"refusal": f"it cannot load the job: {type(error).__name__}: {error}"}
            threading.Thread(target=self.worker.serve, name=SERVER, daemon=True).start()
            return node

        def exchange(self, tasks: list[tuple[int, int]]) -> Any:
            return self.worker.exchange(tasks)

    return ray.remote(num_cpus=1)(Actor)
