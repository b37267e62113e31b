"""The table that describes the problems, with the feasible share of each box."""

import math

import numpy as np
import pandas as pd

from farm.experiment.table_section import TableSection
from farm.reduce.evidence import Evidence
from farm.reduce.table import Table
from problems.errors import InputError

KINDS = ("LI", "NI", "LE", "NE")


def features(evidence: Evidence, table: TableSection) -> Table:
    records, rows = [], []
    for problem, entry, sample in evidence.samples(table):
        if not sample.cell.solver.startswith("random-search"):
            continue
        if np.isnan(sample.runs["feasible_evals"]).any():
            raise InputError("feasible points are counted only over whole runs, so rho has no earlier budget")
        facts = evidence.record.problems[problem]
        hits, points = (int(sample.runs[name].sum()) for name in ("feasible_evals", "evals"))
        rho = 100 * hits / points if points else math.nan
        error = math.sqrt(rho * (100 - rho) / points) if points else math.nan
        printed = {name: evidence.printed(name.lower(), entry.published, problem) for name in ("rho", *KINDS)}
        records.append(
            {
                "problem": problem,
                "dim": facts.dim,
                "rho_percent": rho,
                "standard_error": error,
                "points": points,
            }
            | facts.constraints
            | {f"published_{name}": text for name, text in printed.items()}
        )
        counts = [str(facts.constraints.get(kind, "")) for kind in KINDS]
        rows.append([problem, str(facts.dim), f"{rho:.4f}", f"{error:.4f}", *counts, *printed.values()])
    if not records:
        raise InputError(f"the table {table.name!r} estimates rho from the solver random-search, which is not entered")
    return Table(
        "The problems",
        pd.DataFrame(records),
        ["Problem", "D", "rho %", "S.E.", *KINDS, "rho %", *KINDS],
        rows,
        groups=["", "", *["ours"] * 6, *["published"] * 5],
        notes=[
            "rho is the feasible share of uniform points in the box. L linear, N nonlinear, I "
            "inequalities, E equalities.",
            *evidence.terms_notes(evidence.live(table), evidence.problems(table)),
        ],
    )
