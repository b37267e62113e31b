"""Rides out an outage of S3: tries a request again for minutes, and tells the user."""

import math
import threading
import time
from collections.abc import Callable
from typing import TypeVar

from farm.messages import duration, say

T = TypeVar("T")

PATIENCE_SECONDS = 900.0
_FIRST_PAUSE, _LONGEST_PAUSE = 0.25, 5.0
_SLOW_SECONDS = 5.0
_LONGEST_ATTEMPT = 60.0  # An attempt that seems to have taken longer was suspended.


class Patience:
    """Shared by the threads of a job. Outside `begin` and `end`, a request gets one attempt."""

    def __init__(self) -> None:
        self._ended, self._lock = threading.Event(), threading.Lock()
        self._ended.set()
        self._failing = 0
        self._begun: dict[object, float] = {}

    def __reduce__(self) -> tuple[type["Patience"], tuple[()]]:
        """A copy of a job's results is no part of the job."""
        return Patience, ()

    def begin(self) -> None:
        self._ended.clear()

    def end(self) -> None:
        self._ended.set()

    @property
    def tried(self) -> bool:
        """Whether some request is being tried again, or has long been without an answer."""
        with self._lock:
            return self._failing > 0 or time.monotonic() - min(self._begun.values(), default=math.inf) > _SLOW_SECONDS

    def attempt(self, request: Callable[[], T]) -> T:
        with self._lock:
            self._begun[request] = time.monotonic()
        try:
            return self._attempt(request)
        finally:
            with self._lock:
                del self._begun[request]

    def _attempt(self, request: Callable[[], T]) -> T:
        try:
            return request()
        except OSError as error:
            if self._ended.is_set():
                raise
            with self._lock:
                self._failing += 1
                if self._failing == 1:
                    say(f"warning: {error}\nTrying again for up to {PATIENCE_SECONDS / 60:g} minutes.")
        answered = False
        try:
            outcome, answered = self._persist(request), True
            return outcome
        finally:
            with self._lock:
                self._failing -= 1
                if answered and not self._failing:
                    say("The store answers again.")

    def _persist(self, request: Callable[[], T]) -> T:
        pause, spent = _FIRST_PAUSE, 0.0
        while True:
            began = time.monotonic()
            self._ended.wait(pause)
            try:
                return request()
            except OSError as error:
                spent += min(time.monotonic() - began, _LONGEST_ATTEMPT)
                if spent > PATIENCE_SECONDS:
                    self.end()
                    raise type(error)(f"{error} (tried for {duration(spent)})") from None
                if self._ended.is_set():
                    raise
            pause = min(2 * pause, _LONGEST_PAUSE)
