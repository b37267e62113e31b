"""The Ray actor: a supervisor, behind a check that its node has this project."""

from typing import Any

import ray


def actor_class() -> Any:
    """The class is made here so that it travels by value, and can report on a node without this project."""

    class Actor:
        def start(self, greeting: dict[str, Any], scratch: str | None) -> tuple[str, str, str]:
            """Returns the node's id and name, and the reason if it cannot take part."""
            import os
            import socket
            import sys

            context, expected = ray.get_runtime_context(), greeting["identity"]
            node = context.get_node_id(), f"{socket.gethostname()} ({ray.util.get_node_ip_address()})"
            os.environ["RAY_ADDRESS"] = context.gcs_address  # A model that uses Ray must not start another.
            sys.path += [folder for folder in greeting["path"] if folder not in sys.path]
            # Ray puts the driver's folders first, where a problems.py or solvers.py would hide ours.
            ours = ("problems.py", "solvers.py", "problems/__init__.py", "solvers/__init__.py")
            sys.path.sort(
                key=lambda folder: (
                    any(os.path.exists(os.path.join(folder, name)) for name in ours)
                    and not os.path.exists(os.path.join(folder, "farm", "engine"))
                )
            )
            try:
                import farm

                found = farm.__version__
                if found != expected.split()[0] or not os.path.exists(f"{farm.__path__[0]}/engine/supervisor.py"):
                    return *node, f"it has solver-farm {found}, and the driver {expected}"
                from farm.engine.protocol import Greeting
                from farm.engine.supervisor import Supervisor

                self.supervisor = Supervisor(Greeting(**greeting), scratch)
            except Exception as error:
                return *node, f"it cannot load the job: {type(error).__name__}: {error}"
            return *node, ""

        def exchange(self, tasks: list[tuple[int, int]]) -> Any:
            return self.supervisor.exchange(tasks)

    return ray.remote(num_cpus=1)(Actor)
