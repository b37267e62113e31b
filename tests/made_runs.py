"""Evidence with runs that end at given values, for tests of the tables that need no job."""

import pyarrow as pa

from farm.experiment.figure import Figure
from farm.experiment.table_section import TableSection
from farm.plan.cell import Cell
from farm.plan.record import Entry, ProblemFacts, Record
from farm.reduce.evidence import Evidence
from farm.reduce.rows import Rows
from farm.reduce.table_kinds import build
from solvers.run.result import Terms


def infeasible(violation=1.0):
    return {"objective": -1e6, "violation": violation}


def evidence_of(runs, optimum=0.0, maximize=False, published=(), stop=False, budgets=None, swept=False):
    """`runs` maps a label to its runs, or to those on each problem. A run is an objective, some columns, or None.

    `optimum` may be a dict by problem. `published` holds a statistic, an algorithm, a problem and a text each.
    """
    cells, entries, problems, rows, failures = {}, [], {}, [], []
    for label, own in runs.items():
        own, keys = own if isinstance(own, dict) else {"p": own}, {}
        for problem, values in own.items():
            known = optimum.get(problem) if isinstance(optimum, dict) else optimum
            problems[problem] = ProblemFacts(2, maximize, known)
            terms = Terms((budgets or {}).get(label, 1000), stop_at_target=stop)
            cell = Cell(label, problem, 1, terms, "", "")
            cells[cell.id], keys[problem] = cell, cell.id
            for run, value in enumerate(values):
                key = {"cell_id": cell.id, "run": run}
                if value is None:
                    failures.append(key)
                    continue
                row = {"run_id": run, "evals": terms.max_evals, "violation": 0.0, "evals_to_target": float("nan")}
                row |= value if isinstance(value, dict) else {"objective": float(value)}
                rows.append(key | row | {"feasible": not row["violation"], "probes": 0, "feasible_evals": 0})
        sweep = ("s", {"a": label}) if swept else ()
        entries.append(Entry(label, len(values), keys, {}, label, *sweep))
    figures = [Figure(*figure, 30) for figure in published]
    record = Record("made", "made", 1, entries[0].label, problems, cells, entries, figures, None, [])
    return Evidence(record, Rows([pa.Table.from_pylist(rows)], False).of, failures)


def table_of(evidence, kind="results", **options):
    return build(evidence, TableSection(name=kind, kind=kind, **options))
