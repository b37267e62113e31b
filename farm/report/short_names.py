"""Problems' names as a paper prints them: c01 for c01:dim=30, where every problem has 30 variables."""

import re
from dataclasses import replace

from farm.reduce.table import Table

_SETTINGS = re.compile(r"([^:]+):(\w+=[^,=]+(?:,\w+=[^,=]+)*)")
_IN_A_SENTENCE = re.compile(r"[^ :(]+:\S*[^ ,;:.)]")
_ABBREVIATIONS = {"function": "F{}", "instance": "i{}", "dim": "{}D"}


def _short_names(problems: list[str]) -> tuple[dict[str, str], list[str]]:
    """The short name of each problem, and a note on what all of them share."""
    parsed = [_parsed(problem) for problem in problems]
    if not parsed:
        return {}, []
    family, first = parsed[0]
    shared = {key: value for key, value in first.items() if all(own.get(key) == value for _, own in parsed)}
    shared.pop("function", None)
    numbered = all(name == family and "function" in own for name, own in parsed)
    names = {}
    for problem, (name, settings) in zip(problems, parsed):
        words = _words({key: value for key, value in settings.items() if key not in shared})
        names[problem] = " ".join(words if numbered else [name, *words])
    if len(set(names.values())) < len(names):
        return {}, []
    common = [f"{key}={value}" for key, value in shared.items()]
    return names, [f"Problems: {', '.join([family, *common] if numbered else common)}."] if numbered or common else []


def for_screen(table: Table) -> Table:
    """With short names, if it has functions of a numbered suite. Other names are short enough on a screen."""
    return shortened(table) if any("function" in _parsed(problem)[1] for problem in table.problems) else table


def shortened(table: Table) -> Table:
    """With short names in its rows and notes, and a first note on what they leave out."""
    names, legend = _short_names(table.problems)
    names = {name: short for name, short in names.items() if name != short}
    if not names:
        return table
    notes = [_IN_A_SENTENCE.sub(lambda match: names.get(match[0], match[0]), note) for note in table.notes]
    rows = [[*(names.get(text, text) for text in row[: table.stub]), *row[table.stub :]] for row in table.rows]
    narrow = table.narrow and shortened(replace(table.narrow, problems=table.problems))
    return replace(table, rows=rows, notes=[*legend, *notes], narrow=narrow, problems=[])


def panel_title(problem: str) -> str:
    """It must stand alone: "cec2022 F8 10D" for cec2022:dim=10,function=8."""
    name, settings = _parsed(problem)
    return " ".join([name, *_words(settings)]) if "function" in settings else problem


def _words(settings: dict[str, str]) -> list[str]:
    keys = sorted(settings, key=lambda key: key != "function")
    return [_ABBREVIATIONS.get(key, key + "={}").format(settings[key]) for key in keys]


def _parsed(problem: str) -> tuple[str, dict[str, str]]:
    match = _SETTINGS.fullmatch(problem)
    return (match[1], dict(setting.split("=") for setting in match[2].split(","))) if match else (problem, {})
