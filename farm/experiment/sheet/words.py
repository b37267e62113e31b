"""The words that head a table's rows and columns, other than the names of problems and algorithms."""

import functools
import re
import unicodedata
from dataclasses import dataclass

# Our own names. A column may bear any of them once it is known to be a statistic.
STATISTICS = (
    *("best", "median", "mean", "worst", "sd", "sp", "evals", "evals-min", "evals-max", "evals-sd", "successes"),
    *("p", "rho", "li", "ni", "le", "ne"),
    *("all-best", "all-median", "all-worst", "all-mean", "all-sd"),
    *("feasible-rate", "best-violation", "median-violation", "mean-violation"),
)


def _any_of(words: str) -> re.Pattern[str]:
    return re.compile("|".join(words.split()))


# All are matched against `key`.
_USUAL = {
    "best": _any_of("best bst mejor melhor meilleur"),
    "min": _any_of("min minimum"),
    "max": _any_of("max maximum"),
    "median": _any_of("median med mediana médiane 中位数"),
    "mean": _any_of(
        "means? averages? avg ave aver meanbest averagebest μ m[eé]dia promedio moyenne mittelwert 平?均值"
    ),
    "worst": _any_of("worst worse wst peor pior pire 最差值"),
    "sd": _any_of(
        "sd std stdv std?dev stand?dev (st|std|standard)deviations? standarddev dev σ"
        " desv(est|iación(estándar|típica)?|iopadrão)? écarttype standardabweichung 标准差"
    ),
}
_OTHER = {
    "evals": _any_of("(mean|average|avg)?n?(fes?|fevs?|evaluations)"),
    "feasible-rate": _any_of("fr feasibilityrate"),
}
_FILLER = (
    r"(?:objective|obj|function|fitness|fit|values?|val|results?|solutions?|cost|errors?|obtained|found|final|ofthe|of"
    r"|fx?)*"
)
_PROBLEM = _any_of(
    "(test|benchmark)?(problem|function|instance|benchmark)s?(name|no|number|id)? prob func?t? fn fcn fid"
    " (func?|prob)(no|id|name) testcase"
)
_ALGORITHM = _any_of("(algorithm|method|solver|optimi[sz]er|technique|variant)s?(name)? algo?s? approach(es)?")
_STUB = _any_of(
    "no nr id sno slno names? index(es)? indices items? stats? statistics? metrics? measures? criteri(a|on) indicators?"
)
_OPTIMUM = _any_of(
    r"(known|global|true|theoretical|actual|exact)*(optimal?|optimum|opt)(f|fx|value|solution|result)?"
    r" (known|global|true|theoretical|actual|exact)+(best|min|minimum|max|maximum)(value|solution)?"
    r" bestknown(f|fx|value|solution|result|optimum)? bks bkv f(min|opt|bias|star|\*) fx\* f\*x fi\* minf bias known"
    r" (target|reference|theoretical|true|exact)(value|solution|f) target theoretical exact analytical"
)
_DIMENSION = _any_of("dims? dimensions? dimensiond dimensionality (no|number)?(of)?var(iable)?s nvar")
_ASIDE = _any_of(
    r"(mean|average|avg|ave|overall|final|total|sum|sumof|friedman)*rank(s|ing|ings|sum)? total sum overall score"
    r" pval(ue)?s? [tzhf](test|value|score|stat) wilcoxon.* friedman.* sig sign signif(icance|icant)? winner outcome"
    r" wtl wlt wins? ties? loss(es)? better similar (no|number)of.* count improvement.* gap diff(erence)?"
    r" (mean|average|avg|cpu|run|running|elapsed)*time(s|sec|ms)? cpus? seconds (success|succ)(rate|ratio)?"
    r" duration elapsed wall(clock)?(time)? (function)?calls"
    r" (search|initial|initiali[sz]ation)?(range|space|domain|bounds?|interval) (lower|upper)(bound)? lb ub"
    r" type(offunction)? class category group"
    r" characteristics? propert(y|ies) formula(tion)? description modality constraints"
    r" remarks? notes? comments? source refs? references? year runs? seed budget tolerance accept(ance)? threshold"
    r" max(fes?|nfes?|evals|iter|iterations|gen) n(fes?|fevs?) evaluations iter(ation)?s? generations"
    r" pop(ulation)?(size)? var variance sem stderr(or)? standarderror iqr np (mean|average)of.* ρ rho li ni le ne"
    r" (sig|significance)level (acceptable|admissible|target|goal)error goal [vx](min|max)"
    r" effectsize a12 cohens?d ratio δ"
)
# In another case they may be algorithms, as FES is.
_EXACT_ASIDES = (
    "FEs",
    "p",
    "h",
    "t",
    "z",
    *(rank + sign for rank in "RWT" for sign in ("+", "-", "−", "⁺", "⁻", "^+", "^-")),
)
_ASIDE_ENDING = re.compile(
    r".+(?: \((?:%|s|secs?|seconds|ms)\)"
    r"|[ _(](?:iqr|rank|time|variance|sem|p-value|evals|nfev|nfes?|(?-i:p|FEs))\)?)",
    re.I,
)
_FACTOR = re.compile(r"(?<!\d)(?<!\d )(?:[×*]|\bx) ?10[-+−–^⁻⁰¹²³⁴⁵⁶⁷⁸⁹\d]|[(\[][×x*] ?1?[eE][-+−]?\d|^1\.0e[-+]\d+ \*")
_VALUE = re.compile(rf"(?:optimum|optimal)?(?:weight|{_FILLER})")
_DIM = (
    r"\b(?:d|n|dim|dimensions?|dimensionality) ?[=:] ?(\d+)|\b(?:d|dim|dimension) ?(\d+)\b(?![.,]\d)"
    r"|\b(\d+)[- ]?(?:d(?!\.p)|dim\w*)\b"
)
_CITATION = re.compile(
    r"\[[\d,–\- ]+\]|\((?![-−]?\d*[.,]\d).*\)|(19|20)\d\d[a-z]?|.*(et al\b|[ (](19|20)\d\d[a-z]?\)?$).*|Refs?\b.*|[-–—]"
)
_OTHER_MEASURE = re.compile(
    r"(?:(?:the|mean|average|median|total|required|number|no|of|comparison|results?)\b\W*)*"
    r"((?:function |fitness )?evaluations|n?fes\b|iterations|generations|p[- ]?values?|success(?:ful)? (?:rat|run)\w+"
    r"|(?:cpu|run|running|execution|computation|computational)[- ]?times?|(?:friedman )?rank(?:s|ings?)\b|wilcoxon)"
)
_TITLE = re.compile(r"(table|tab\.) ?([a-z]?\.?\d|[ivx]+\b)|#.|sep=|(notes?|source):", re.IGNORECASE)


@dataclass(frozen=True)
class Statistic:
    name: str  # one of STATISTICS, or "min" or "max"
    beside: str | None = None  # that of a cell's second number, as in "Mean (SD)": "" for one that we do not use
    error: bool = False  # as in "Mean error"


@functools.lru_cache(maxsize=4096)
def key(text: str) -> str:
    return re.sub(r"[^\w*]|_", "", unicodedata.normalize("NFKC", text).lower().replace("∗", "*"))


@functools.lru_cache(maxsize=4096)
def usual_statistic(text: str) -> Statistic | None:
    """One that cannot be an algorithm's name, alone or with a second, as in "Mean ± SD"."""
    error = "error" in text.lower().replace("standard error", "")
    if name := _usual(text):
        return Statistic(name, None, error)
    first, *second = re.split(r"±|\+/-|[(/\[]", text, maxsplit=1)
    if second and (name := _usual(first)):
        return Statistic(name, _usual(second[0]) or "", error)
    return None


def _usual(text: str) -> str | None:
    for name, pattern in _USUAL.items():
        if re.fullmatch(f"{_FILLER}(?:{pattern.pattern}){_FILLER}", key(text)[:60]):
            return name
    return None


def any_statistic(text: str) -> Statistic | None:
    """For a label among statistics, where SP or FES is not an algorithm."""
    if text.lower().startswith("outcome-"):
        return Statistic(text.lower())
    ours = (name for name in STATISTICS if key(name) == key(text))
    others = (name for name, pattern in _OTHER.items() if pattern.fullmatch(key(text)))
    name = next(ours, None) or next(others, None)
    return Statistic(name) if name else usual_statistic(text)


def name_and_statistic(text: str) -> tuple[str, str] | None:
    """The two parts of a label such as "ABC mean", "sd_ABC" or "ABC (Std)"."""
    for gap in re.finditer(r"[ _.:(-]+", text):
        before, after = text[: gap.start()], text[gap.end() :]
        after = after.removesuffix(")") if "(" in gap[0] else after
        if before and after and bool(usual_statistic(before)) != bool(usual_statistic(after)):
            return (before, after) if usual_statistic(after) else (after, before)
    return None


def heads_problems(text: str) -> bool:
    return bool(_PROBLEM.fullmatch(key(text))) or text == "Pro."


def heads_algorithms(text: str) -> bool:
    return bool(_ALGORITHM.fullmatch(key(text)))


def heads_labels(text: str) -> bool:
    """Whether it stands over a column of labels, as "Function" and "Metric" do."""
    corner = re.split(r"[/\\]", text)[0]  # as in "Function \ Algorithm"
    return text == "#" or heads_problems(corner) or heads_algorithms(corner) or bool(_STUB.fullmatch(key(text)))


def is_optimum(text: str) -> bool:
    return bool(_OPTIMUM.fullmatch(key(text)) or _OPTIMUM.fullmatch(key(text.partition(" (")[0])))


def is_dimension(text: str) -> bool:
    return bool(_DIMENSION.fullmatch(key(text.partition(" (")[0])))


def may_be_dimension(text: str) -> bool:
    return key(text) in ("d", "n", "size") or is_dimension(text)


def is_aside(text: str) -> bool:
    """Whether it heads something other than results, such as ranks, times, bounds or a count of wins."""
    tally = re.fullmatch(r"[-+=≈~−–/ ()]+|.+ (vs\.?|versus) .+", text)
    ending = _ASIDE_ENDING.fullmatch(text) and not any_statistic(text)
    return bool(tally or ending or text in _EXACT_ASIDES or _ASIDE.fullmatch(key(text.partition(" (")[0])))


def has_factor(text: str) -> bool:
    """Whether it gives a power of ten for its figures, as "Mean (x10^-3)" does."""
    return bool(_FACTOR.search(text))


def is_value(text: str) -> bool:
    """Whether it says no more than "result", as "Fitness" and "f(x)" do."""
    return bool(key(text) and _VALUE.fullmatch(key(text)[:60]))


def is_term(text: str) -> bool:
    """Whether these words belong together in a header, as "Best known" and "Std. Dev." do."""
    statistic = usual_statistic(text)
    whole = statistic and (statistic.beside is None or re.fullmatch(r"[^±(]+(± ?\S+( Dev\.?)?|\([^)]*\))", text))
    several = re.search(r"(?i)\b(mean|average) best|\) ", text)
    return bool(not several and (whole or any(p.fullmatch(key(text)) for p in (_PROBLEM, _OPTIMUM, _DIMENSION))))


def is_citation(text: str) -> bool:
    return bool(_CITATION.fullmatch(text))


def is_title(text: str) -> bool:
    return bool(_TITLE.match(text))


def other_measure(title: str) -> str | None:
    """What a title says that its table holds, if that is not objective values: "CPU time", for one."""
    text = re.sub(r"^(table|tab\.) ?([a-z]?\.?\d+|[ivx]+\b)?\W*", "", title.lower())
    match = _OTHER_MEASURE.match(text)
    values = r"error|objective|fitness|solution|accuracy|function value|best|(and|with) (the )?(mean|average)"
    return match[1] if match and not re.search(rf"^ ?[=:]|{values}", text[match.end() :]) else None


def dimensions_in(text: str) -> set[int]:
    """Those that it names, as "D = 30" and "30D" do."""
    return {int("".join(groups)) for groups in re.findall(_DIM, text.lower().replace("_", " "))}


def without_dimension(text: str) -> str:
    return re.sub(rf"[ ,_(]*(?:{_DIM})\)?", "", text, flags=re.IGNORECASE).strip()


def only_dimension(text: str) -> bool:
    return bool(dimensions_in(text)) and not key(without_dimension(text))
