"""The process in which an actor's runs are done. A second thread answers the supervisor."""

import faulthandler
import gc
import os
import threading
import traceback
from multiprocessing.connection import Connection
from typing import TYPE_CHECKING, Any

from farm.engine.protocol import Greeting
from farm.engine.transcript import mark
from farm.processes import meet_parent

if TYPE_CHECKING:
    from farm.engine.worker import Worker


def main() -> None:
    gc.set_threshold(100_000)  # Importing and compiling make many objects, and little garbage.
    faulthandler.enable(all_threads=False)
    from farm.engine.handshake import code_identity
    from farm.engine.worker import Reply, Worker
    from farm.own_code.settling import settle_in

    parent, folder = meet_parent()
    greeting: Greeting = parent.recv()
    marks = os.dup(1)  # A model may redirect its own output.
    refusal = ""
    try:
        if (found := code_identity(greeting.modules)) == greeting.identity:
            work = settle_in(folder)
        else:
            refusal = f"it has solver-farm {found}, and the driver {greeting.identity}"
    except Exception as error:
        refusal = f"it cannot load the job: {type(error).__name__}: {error}"
    while refusal:
        parent.recv()
        parent.send(Reply(refusal=refusal))
    with Worker(work, greeting.timeout, lambda phase, task: os.write(marks, mark(phase, task))) as worker:
        threading.Thread(target=_answer, args=(parent, worker), daemon=True).start()
        try:
            worker.serve()
        except BaseException:
            traceback.print_exc()
            os._exit(1)


def _answer(parent: "Connection[Any, Any]", worker: "Worker") -> None:
    try:
        while True:
            parent.send(worker.exchange(parent.recv()))
    except BaseException:
        traceback.print_exc()
        os._exit(1)
