"""All that a job leaves beside its datasets: the tables, the verdict and the report."""

import re
from dataclasses import dataclass

from farm.messages import count, say
from farm.reduce.evidence import Evidence
from farm.reduce.table import Table
from farm.reduce.table_kinds import build, state_of, written_tables
from farm.report.export import SUFFIXES, encoded
from farm.report.formats import as_text, wrapped
from farm.store.reader import Reader
from problems.errors import InputError

_LONGEST_ON_TERMINAL = 60  # rows
_FOR_FILES_ONLY = ("comparison", "p-values", "rates", "wins")  # of the standard tables


@dataclass(frozen=True)
class Outputs:
    evidence: Evidence
    tables: list[Table]

    @classmethod
    def of(cls, evidence: Evidence) -> "Outputs":
        tables = []
        for section in written_tables(evidence):
            try:
                tables.append(build(evidence, section))
            except InputError as error:
                say(f"warning: no table {section.name!r}: {error}")
        return cls(evidence, tables)

    def _asked_for(self) -> list[Table]:
        """An experiment that lists its own tables is judged by those."""
        own = {section.name for section in self.evidence.record.tables}
        return [table for table in self.tables if table.name in own or not own]

    def verdict(self) -> list[str]:
        evidence, lines = self.evidence, state_of(self.evidence)
        if evidence.due:
            lines.append(f"{evidence.feasible:,} of {count(evidence.done, 'finished run')} found a feasible point.")
        else:
            lines.append("Nothing was run: these tables come from published means alone.")
        for table in self._asked_for():
            number = re.match(r"Table \d+", table.title)
            prefix = f"{number[0] if number else table.name}: " if evidence.record.tables else ""
            lines += [prefix + line for line in table.verdict]
        return list(dict.fromkeys(lines))  # Several tables show the same tests.

    def text(self, place: str) -> str:
        """For the terminal. Long tables are named, not printed."""
        standard = not self.evidence.record.tables
        shown = [
            t
            for t in self._asked_for()
            if len(t.rows) <= _LONGEST_ON_TERMINAL and not (standard and t.name in _FOR_FILES_ONLY)
        ]
        others = [table.name for table in self.tables if not any(table is t for t in shown)]
        where = f"The tables are in {place}/tables, and the report is {place}/report.html."
        where += f" `farm table` prints the others: {', '.join(others)}." if others else ""
        verdict = "\n".join(["Verdict", *(wrapped(f"- {line}", "  ") for line in self.verdict())])
        return "\n".join([*map(as_text, shown), wrapped(where), "", verdict])

    def table_files(self) -> dict[str, bytes]:
        return {
            f"tables/{table.name}.{suffix}": encoded(table, SUFFIXES[suffix])
            for table in self.tables
            for suffix in ("csv", "md", "tex")
        }

    def report_files(self, reader: Reader, pdf: bool = False) -> dict[str, bytes]:
        from farm.report.page import report_files

        return report_files(reader, self.evidence, self.tables, self.verdict(), pdf)
