"""What a plan holds, for the terminal."""

from farm.messages import count, listed
from farm.plan.record import Record
from farm.report.formats import listing, wrapped


def plan_summary(record: Record) -> str:
    rows = []
    for entry in record.entries:
        terms = [record.cells[key].terms for key in entry.cells.values()]
        budgets = listed(dict.fromkeys(f"{t.max_evals:,}" for t in terms))
        tolerances = listed(dict.fromkeys(f"{t.tolerance:g}" for t in terms))
        rows.append([entry.label, str(len(terms)), str(entry.runs), budgets, tolerances])
    due = record.runs_due()
    evals = sum(runs * record.cells[key].terms.max_evals for key, runs in due.items())
    lines = [
        f"Problems: {listed(record.problems, 60)}.",
        f"{count(sum(due.values()), 'run')} and at most {evals:,} evaluations, with seed {record.seed}.",
    ]
    if record.figures:
        lines.insert(1, f"Published figures of: {listed(dict.fromkeys(f.algorithm for f in record.figures), 20)}.")
    for reading in record.readings:
        lines += ["", reading.file, *(f"- {line}" for line in reading.lines)]
    table = listing(record.title, ["Solver", "Problems", "Runs", "Evaluations", "Tolerance"], rows, 1)
    return table + "\n".join(wrapped(line, "  " * line.startswith("- ")) for line in lines)
