"""A quick look for a cluster. Ray would try a wrong address for minutes."""

import socket
from urllib.parse import urlsplit

from problems.errors import InputError

_CONNECT_SECONDS = 3


def knock(address: str) -> None:
    try:
        parts = urlsplit(address if "://" in address else f"//{address}")
        if not parts.hostname or not parts.port or parts.scheme not in ("", "ray"):
            raise ValueError("write HOST:PORT (the port is usually 6379), or auto")
        socket.create_connection((parts.hostname, parts.port), _CONNECT_SECONDS).close()
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Ray cluster at {address}: {error}") from None
