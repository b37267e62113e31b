"""What a job loses by writing to S3: eight workers whose runs wait a second, from the command to its report."""

import tempfile

from benchmarks import waiting_model
from benchmarks.s3_server import BUCKET, distant_s3
from benchmarks.watch import command

WORKERS, DELAY = 8, 0.03


def main(runs: int = 160) -> None:
    job = ["run", "--solver", "abc", "--problem", f"{waiting_model.__file__}:waiting", "--evals", 1]
    with tempfile.TemporaryDirectory() as folder, distant_s3(DELAY) as settings:
        command(*job, "--runs", 1, "--workers", 0, "--out", f"{folder}/warm")
        job += ["--runs", runs, "--workers", WORKERS]
        local = command(*job, "--out", f"{folder}/local").seconds
        distant = command(*job, "--out", f"s3://{BUCKET}/distant", **settings).seconds
    print(
        f"{runs} runs of 1 s on {WORKERS} workers: {local:.1f} s to a folder, {distant:.1f} s to S3 at "
        f"{DELAY * 1000:.0f} ms a request: {distant / local:.2f} times (target: at most 1.25)"
    )


if __name__ == "__main__":
    main()
