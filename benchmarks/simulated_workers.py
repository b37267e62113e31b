"""Stands in for the relay, Ray and the workers. Each worker answers a second after it is given a run."""

import heapq
import pickle
import time
from pathlib import Path

from benchmarks.waiting_model import RUN_SECONDS
from farm.engine.protocol import Answer, Answered, Census, Dismiss, Exchange, Hire, News, Started
from farm.processes import PAYLOAD, meet_parent

CALL_SECONDS = 0.005  # For Ray's call and for encoding the reply, during which a worker is not busy.


def main() -> None:
    """The payload has the number of workers, and the pickled reply for each run and for none."""
    driver, folder = meet_parent()
    workers, replies = pickle.loads(Path(folder, PAYLOAD).read_bytes())
    due: list[tuple[float, int, News]] = [(0.0, -1, Census({"node": workers}))]
    spells: dict[int, list[tuple[float, float]]] = {}
    while True:
        while driver.poll(max(0.0, due[0][0] - time.time())):
            if (orders := driver.recv()) is None:
                driver.send({"spells": list(spells.values())})
                return
            now = time.time()
            for order in orders:
                match order:
                    case Hire(member):
                        heapq.heappush(due, (now, member, Started(member, "node", "node", "")))
                    case Exchange(member, []):
                        heapq.heappush(due, (now, member, Answered(member, Answer(replies[None]))))
                    case Exchange(member, [task]):
                        spells.setdefault(member, []).append((now, end := now + RUN_SECONDS))
                        heapq.heappush(due, (end + CALL_SECONDS, member, Answered(member, Answer(replies[task]))))
                    case Dismiss():
                        pass
                    case _:
                        raise ValueError(f"a run of a second should come alone: {order}")
        news, now = [], time.time()
        while due and due[0][0] <= now:
            news.append(item := heapq.heappop(due)[2])
            if isinstance(item, Census):
                heapq.heappush(due, (now + 1, -1, item))
        driver.send(news)
        time.sleep(0.001)
