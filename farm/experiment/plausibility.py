"""Checks published figures against what is known of their problems, and against each other."""

from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal

from farm.experiment.account import Reading, beats_optimum, look_like_errors, look_like_values, some
from farm.experiment.figure import Figure
from farm.experiment.published_section import PublishedSection
from farm.experiment.sheet.layout import Printed
from farm.experiment.sheet.names import Facts

_OF_FEASIBLE_RUNS = ("best", "median", "mean", "worst")
VALUES = (*_OF_FEASIBLE_RUNS, *(f"all-{name}" for name in _OF_FEASIBLE_RUNS))  # Statistics in the objective's units.


def check_not_a_setting(cells: dict[Figure, Printed], problems: Mapping[str, Facts]) -> None:
    """Refuse a column of settings, counts or times, which stands out from those of results."""
    columns: dict[str, list[Figure]] = {}
    for figure, cell in cells.items():
        if figure.statistic in VALUES and not cell.meaning.statistic:
            columns.setdefault(figure.algorithm, []).append(figure)
    odd = []
    if not all(figure.text.isdigit() for own in columns.values() for figure in own):
        odd += [name for name, own in columns.items() if _are_counts(own, problems)]
    if any(_follow_the_optima(own, problems) for own in columns.values()):
        odd += [name for name, own in columns.items() if _ignore_the_optima(own, problems)]
    if odd:
        results = [name for name in columns if name not in odd]
        raise cells[columns[odd[0]][0]].refused(
            "may be a setting, a count or a time, not a result, like the rest of its column. "
            f"List the algorithms in this file's section, as in algorithms = {results}."
        )


def _are_counts(figures: list[Figure], problems: Mapping[str, Facts]) -> bool:
    """Whole numbers that are the dimensions, or seldom the optimum."""
    if len(figures) < 2 or not all(figure.text.isdigit() for figure in figures):
        return False
    if all(figure.value == problems[figure.problem].dim for figure in figures):
        return True
    optimal = sum(abs(int(f.text) - (problems[f.problem].optimum or 0)) < 1 for f in figures)
    return (len(figures) > 2 or all(figure.text.endswith("00") for figure in figures)) and 3 * optimal < len(figures)


def _with_optima(figures: list[Figure], problems: Mapping[str, Facts]) -> list[tuple[float, float]]:
    """Each value with its problem's optimum, where that is known and gives a scale."""
    pairs = [(figure.value, problems[figure.problem].optimum) for figure in figures]
    return [(value, optimum) for value, optimum in pairs if value is not None and optimum]


def _is_near(value: float, optimum: float) -> bool:
    """Whatever its sign, which papers often change."""
    return abs(abs(value / optimum) - 1) < 0.5


def _follow_the_optima(figures: list[Figure], problems: Mapping[str, Facts]) -> bool:
    pairs = _with_optima(figures, problems)
    return 2 * sum(_is_near(*pair) for pair in pairs) > len(pairs)


def _ignore_the_optima(figures: list[Figure], problems: Mapping[str, Facts]) -> bool:
    """Nearly all are far from the optimum, and many unlike a poor result: too small, or of another sign."""
    pairs = _with_optima(figures, problems)
    far = [(value, optimum) for value, optimum in pairs if not _is_near(value, optimum)]
    strange = sum(value >= 0 and (optimum < 0 or (value < optimum > 1)) for value, optimum in far)
    return len(pairs) > 1 and 4 * len(far) > 3 * len(pairs) and 2 * strange >= len(pairs)


def check_figures(
    figures: list[Figure], problems: Mapping[str, Facts], section: PublishedSection, reading: Reading
) -> list[Figure]:
    """Warn of what cannot be right. Figures that seem to be errors, and so beat the optimum, are made doubtful."""
    values = {f: f.value for f in figures if f.statistic in _OF_FEASIBLE_RUNS and f.value is not None and not f.doubt}
    negated = _warn_of_negation(figures, problems, reading)
    _warn_of_lost_signs(values, problems, reading)
    beating = [f for f, value in values.items() if beats_optimum(value, problems[f.problem], _rounding(f))]
    if look_like_values((float(f.error), problems[f.problem]) for f in values if f.error):
        reading.warn("the figures are read as errors, and look like objective values. If they are, set errors = false.")
    elif section.errors is None and look_like_errors(
        (v, problems[f.problem]) for f, v in values.items() if not f.error
    ):
        reading.warn(
            "these figures look like errors, f(x) − f(x*), and are read as objective values. "
            "Set errors = true in this file's section, or errors = false if they are values."
        )
        return [replace(f, doubt="it beats the optimum, and may be an error.") if f in beating else f for f in figures]
    elif beating:
        reading.warn(f"{some(map(_named, beating), 8)}: better than the known optimum. Check the problem and the sign.")
    _warn_of_disorder({f: value for f, value in values.items() if f not in negated}, problems, reading)
    return figures


def _named(figure: Figure) -> str:
    return f"the {figure.statistic} {figure.error or figure.text} of {figure.algorithm} on {figure.problem}"


def _rounding(figure: Figure) -> float:
    return 0.5 * 10.0 ** min(int(Decimal(figure.error or figure.text).as_tuple().exponent), 300)


def _warn_of_negation(figures: list[Figure], problems: Mapping[str, Facts], reading: Reading) -> set[Figure]:
    negated: dict[str, list[Figure]] = {}
    values = [figure for figure in figures if figure.statistic in (*_OF_FEASIBLE_RUNS, "optimum") and figure.value]
    for figure in values:
        facts = problems[figure.problem]
        if facts.maximize and figure.value:
            others = (f.value or 0 for f in values if f.problem == figure.problem)
            if figure.value * (max(others) if facts.optimum is None else facts.optimum) < 0:
                negated.setdefault(figure.algorithm, []).append(figure)
    for algorithm, own in negated.items():
        reading.warn(
            f"column {algorithm!r} looks negated on {some(figure.problem for figure in own)}, which "
            "this project maximises. The figures are used as given: change their signs if that is so."
        )
    return {figure for own in negated.values() for figure in own}


def _warn_of_lost_signs(values: dict[Figure, float], problems: Mapping[str, Facts], reading: Reading) -> None:
    """Copying from a PDF often drops them."""
    mirrored = [
        figure
        for figure, value in values.items()
        if not problems[figure.problem].maximize
        and (optimum := problems[figure.problem].optimum or 0) < 0
        and abs(value / optimum + 1) < 0.1
    ]
    if mirrored:
        reading.warn(f"{some(map(_named, mirrored), 4)}: near the optimum but for the sign. A minus may be lost.")


def _warn_of_disorder(values: dict[Figure, float], problems: Mapping[str, Facts], reading: Reading) -> None:
    """A mean or a median lies between the best and the worst."""
    by_key = {(f.statistic, f.algorithm, f.problem): f for f in values}
    wrong = []
    for figure, value in values.items():
        sign = -1 if problems[figure.problem].maximize else 1
        for end, side in (("best", sign), ("worst", -sign)):
            bound = by_key.get((end, figure.algorithm, figure.problem))
            if bound and side * (values[bound] - value) > _rounding(bound) + _rounding(figure):
                wrong.append(f"{figure.algorithm} on {figure.problem}")
    if wrong:
        reading.warn(f"the best, mean and worst are out of order for {some(wrong, 8)}. Check the columns' names.")
