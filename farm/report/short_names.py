"""Problems' names as a paper prints them: c01 for c01:dim=30, where every problem has 30 variables."""

import re

_SETTINGS = re.compile(r"([^:]+):(\w+=[^,=]+(?:,\w+=[^,=]+)*)")
_ABBREVIATIONS = {"function": "f{}", "instance": "i{}", "dim": "{}D"}


def short_names(problems: list[str]) -> tuple[dict[str, str], list[str]]:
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
        own = sorted((key for key in settings if key not in shared), key=lambda key: key != "function")
        words = [_ABBREVIATIONS.get(key, key + "={}").format(settings[key]) for key in own]
        names[problem] = " ".join(words if numbered else [name, *words])
    if len(set(names.values())) < len(names):
        return {}, []
    common = [f"{key}={value}" for key, value in shared.items()]
    return names, [f"Problems: {', '.join([family, *common] if numbered else common)}."] if numbered or common else []


def _parsed(problem: str) -> tuple[str, dict[str, str]]:
    match = _SETTINGS.fullmatch(problem)
    return (match[1], dict(setting.split("=") for setting in match[2].split(","))) if match else (problem, {})
