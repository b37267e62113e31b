"""An S3 server on loopback, moto's, whose requests can be delayed or refused. The tests use it too."""

import logging
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any
from urllib.request import ProxyHandler, Request, build_opener

BUCKET = "results"


class Server:
    def __init__(self) -> None:
        from moto.server import create_backend_app
        from werkzeug.serving import make_server

        logging.getLogger("werkzeug").setLevel(logging.ERROR)
        self.admit: Callable[[str, str], bool] = lambda method, path: True  # It may take its time.
        self.requests: list[tuple[str, str]] = []
        self._moto = create_backend_app("s3")
        self._server = make_server("127.0.0.1", 0, self._answer, threaded=True)
        self.endpoint = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=[0.05], daemon=True).start()
        build_opener(ProxyHandler({})).open(Request(f"{self.endpoint}/{BUCKET}", method="PUT")).close()

    def stop(self) -> None:
        self._server.shutdown()
        self._server.server_close()

    def _answer(self, request: dict[str, Any], respond: Any) -> Any:
        self.requests.append(asked := (request["REQUEST_METHOD"], request["PATH_INFO"]))
        if self.admit(*asked):
            return self._moto(request, respond)
        request["wsgi.input"].read(int(request.get("CONTENT_LENGTH") or 0))
        respond("400 Bad Request", [("Content-Length", "0")])  # The AWS client does not try this again by itself.
        return []


def settings(endpoint: str) -> dict[str, str]:
    """Without keys, the AWS client would ask the cloud metadata address for some."""
    values = {"ENDPOINT_URL": endpoint, "ACCESS_KEY_ID": "a", "SECRET_ACCESS_KEY": "b", "DEFAULT_REGION": "us-east-1"}
    return {f"AWS_{name}": value for name, value in (values | {"EC2_METADATA_DISABLED": "true"}).items()}


@contextmanager
def distant_s3(delay: float) -> Iterator[dict[str, str]]:
    """A server in a process of its own, which adds `delay` seconds to each request. Gives the settings for it."""
    command = [sys.executable, __file__, str(delay)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout
        yield settings(process.stdout.readline().strip())


def _serve(delay: float) -> None:
    def late(method: str, path: str) -> bool:
        time.sleep(delay)
        return True

    server = Server()
    server.admit = late
    print(server.endpoint, flush=True)
    sys.stdin.read()


if __name__ == "__main__":
    _serve(float(sys.argv[1]))
