"""How a job stands, for the terminal."""

import math

from farm.messages import count, duration
from farm.reduce.evidence import Evidence
from farm.reduce.table import brief, fixed
from farm.report.formats import listing, wrapped
from farm.store.reader import Reader

_MOST_FAILURES = 5


def status(reader: Reader, evidence: Evidence) -> str:
    progress, record = reader.progress(), evidence.record
    running = [(key, run) for key, run in progress["running"] if key in record.cells] if progress else []
    state = "running" if progress else "stopped before the end" if evidence.missing else "finished"
    lines = [
        f"{record.title}: {state}",
        f"{evidence.done:,} of {evidence.due:,} done, {len(running):,} running, {len(evidence.failures):,} failed",
    ]
    if progress:
        left = "not yet known" if progress["seconds_left"] is None else duration(progress["seconds_left"])
        lines.append(f"{count(progress['workers'], 'worker')}, rate {progress['rate']:,.2f} runs/s, time left {left}")
        if waiting_for := progress.get("waiting_for"):
            lines.append(f"Waiting for {waiting_for}")
    elif (evidence.missing or evidence.failures) and reader.manifest.command:
        lines.append(f"To resume: {reader.manifest.command}")
    cell_of = {record.cells[key].run_id(run): key for key, run in running}
    latest = [trace.slice(len(trace) - 1).to_pylist()[0] for trace in reader.live_traces()]
    rows = []
    for entry in record.entries:
        for problem, key in entry.cells.items():
            sample, sign = evidence.sample(entry, problem), record.problems[problem].sign
            points = [
                (row["violation"], sign * row["objective"]) for row in latest if cell_of.get(row["run_id"]) == key
            ]
            points += zip(sample.rows["violation"], sign * sample.rows["objective"])
            violation, cost = min(points, default=(math.nan, math.nan))
            counts = [
                f"{len(sample.rows)}/{sample.due}",
                sum(cell == key for cell, _ in running),
                sample.failed,
            ]
            rows.append([entry.label, problem, *map(str, counts), fixed(sign * cost, 6), brief(violation)])
    header = ["Solver", "Problem", "Done", "Running", "Failed", "Best", "Violation"]
    failures = [
        wrapped(
            f"failed: run {f['run']} of {f['solver']} on {f['problem']}: {' '.join(f['reason'].splitlines()[-2:])}",
            "  ",
        )
        for f in evidence.failures[:_MOST_FAILURES]
    ]
    failures += [
        wrapped(f"abandoned: {f['solver']} on {f['problem']}, with {count(f['abandoned'], 'run')} left", "  ")
        for f in evidence.failures
        if "abandoned" in f
    ]
    return "\n".join(
        [*map(wrapped, lines[:2]), *lines[2:], "", listing("Best so far", header, rows, 2), *failures]
    ).rstrip()
