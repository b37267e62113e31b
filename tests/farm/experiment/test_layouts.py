"""Published tables in the layouts that journals print: each is read rightly, or refused with its line."""

import csv
import io
import itertools
import random
from pathlib import Path

import openpyxl
import pytest

import farm
from farm.experiment.published import read_figures
from farm.experiment.published_section import PublishedSection
from farm.experiment.sheet.names import Names

NAMES = ["g01", "g02", "g04", "g05", "sphere", "sphere:dim=10", "rastrigin", "schwefel222", "welded-beam"]
PROBLEMS = {name: farm.get_problem(name) for name in NAMES}
MAPPING = {"F1": "sphere", "F2": "schwefel222", "F9": "rastrigin", "F4": "g04"}


def read(content, file="table.txt", **keys):
    if content is not None:
        Path(file).write_text(content, encoding="utf-8")
    section = PublishedSection(file=file, **keys)
    return read_figures(section, Path(), Names(PROBLEMS, section.problems, {}))


def figures(content, **keys):
    found, _ = read(content, **keys)
    return {(f.problem, f.algorithm, f.statistic): f.value for f in found if f.statistic != "optimum"}


def printed(seed):
    """A table as rows of cells, in a layout that is drawn at random, with what it says and the keys that it needs."""
    rng = random.Random(seed)
    labels = rng.choice(
        [
            {"sphere": "Sphere", "": "Schaffer", "schwefel222": "Schwefel 2.22", "g04": "G4", "rastrigin": "Rastrigin"},
            {"sphere": "F1", "schwefel222": "F2", "": "F3", "g04": "F4", "rastrigin": "f9"},
        ]
    )
    algorithms = rng.sample(["GAPSO", "L-SHADE", "DE/best/1", "SR", "jSO", "D", "PRO", "FES"], rng.randint(2, 4))
    statistics = rng.choice([["mean"], ["mean", "sd"], ["best", "mean", "worst", "sd"]])
    words = dict(
        zip(
            ["best", "mean", "worst", "sd"],
            rng.choice([("Best", "Mean", "Worst", "Std"), ("Min", "Ave.", "Max", "S.D.")]),
        )
    )
    form, minus = rng.choice([".2E", ".4f", ".5e"]), rng.choice("-−")
    texts = {}
    for problem, algorithm in itertools.product(labels, algorithms):
        values = sorted(rng.uniform(1, 900) - 30000 * (problem == "g04") for _ in range(3))
        for statistic, value in zip(words, [*values, rng.uniform(0.1, 9)]):
            texts[problem, algorithm, statistic] = format(value, form)
    truth = {key: float(text) for key, text in texts.items() if key[0] and key[2] in statistics}
    axes = {"problem": list(labels), "algorithm": algorithms, "statistic": statistics}
    pair = rng.choice(["{} ± {}", "{}±{}", "{} ({})"]) if len(statistics) == 2 and rng.random() < 0.5 else None
    if pair or len(statistics) == 1:
        del axes["statistic"]
    marks = rng.choice([[""], [" +", " −", " ≈"], ["†", "(+)", "(-)", ""]]) if pair else [""]
    order = sorted(axes, key=lambda axis: rng.random() + (axis == "statistic"))
    down, across = [order[0]], [order[1]]
    if order[2:]:
        rng.choice([down, across]).append(order[2])

    def cell(at):
        key = at["problem"], at["algorithm"]
        text = pair.format(texts[*key, "mean"], texts[*key, "sd"]) if pair else texts[*key, at.get("statistic", "mean")]
        return text.replace("-", minus) + rng.choice(marks)

    def headed(side):
        """Each line's place on its axes, and its labels. The outer one is given once, or every time."""
        inner, spot = axes[side[-1]], rng.choice([None, 0, 0, len(axes[side[-1]]) // 2])
        for keys in itertools.product(*(axes[axis] for axis in side)):
            names = [{"problem": labels, "statistic": words}.get(a, {}).get(k, k) for a, k in zip(side, keys)]
            if side[1:] and spot is not None and inner.index(keys[1]) != spot:
                names[0] = ""
            yield dict(zip(side, keys)), names

    columns, heads = list(headed(across)), {"problem": "Function", "algorithm": "Method", "statistic": "Metric"}
    facts = down[0] == "problem" and rng.random() < 0.4
    rows = [
        [
            *(heads[axis] * (not level) for axis in down),
            *["D" * (not level)] * facts,
            *(names[level] for _, names in columns),
        ]
        for level in range(len(across))
    ]
    for at, names in headed(down):
        size = "5" if at.get("problem") == "g04" else "30"
        rows.append([*names, *[size] * facts, *(cell(at | place) for place, _ in columns)])
    if down == ["problem"] and rng.random() < 0.5:
        rows.insert(len(across) + 3, ["Multimodal functions"] + [""] * (len(rows[0]) - 1))
        rows.append(["Average rank", *[""] * facts, *(f"{rng.uniform(1, 3):.2f}" for _ in columns)])
    return rows, truth, {"problems": MAPPING}


def saved(rows, form):
    title = "Table 3. Results over 30 runs"
    if form == "xlsx":
        book = openpyxl.Workbook()
        for row in [[title], [], *rows]:
            book.active.append(
                [None, *(float(c) if c[:1].isdigit() and c.replace(".", "").isdigit() else c for c in row)]
            )
        book.save("table.xlsx")
        return None
    if form == "latex":
        body = "".join(" & ".join(row).replace("±", r"$\pm$") + " \\\\\n" for row in rows)
        return f"\\caption{{{title}}}\n\\begin{{tabular}}{{ll}}\n\\toprule\n{body}\\bottomrule\n\\end{{tabular}}"
    if form in " |":
        return "\n".join([title, *(form.join(["", *row, ""]) for row in rows)])
    text = io.StringIO()
    csv.writer(text, delimiter=form).writerows([[title], *rows])
    return text.getvalue()


@pytest.mark.parametrize("form", [",", "\t", "|", "latex", "xlsx", " "])
def test_a_layout_drawn_at_random_is_read_rightly(form, tables=25):
    refused = 0
    for seed in range(tables):
        rows, truth, keys = printed(f"{form}{seed}")
        content = saved(rows, form)
        try:
            assert figures(content, file="table.txt" if content else "table.xlsx", **keys) == truth, content
        except farm.InputError as error:
            assert form == " " and "line" in str(error), content  # Only spaces lose which cell is empty.
            refused += 1
    assert refused < tables / 2


SPREADS = {("g01", "A", "mean"): -14.9, ("g01", "A", "sd"): 0.1, ("g01", "B", "mean"): -14.5, ("g01", "B", "sd"): 0.3}
MEANS = {key: value for key, value in SPREADS.items() if key[2] == "mean"}


@pytest.mark.parametrize(
    "content, expected",
    [
        ("p,A_mean,A_std,B_mean,B_std\ng01,-14.9,0.1,-14.5,0.3", SPREADS),
        ("p,Mean (A),SD (A),Mean (B),SD (B)\ng01,-14.9,0.1,-14.5,0.3", SPREADS),
        ("p,A,SD,B,SD\ng01,-14.9,0.1,-14.5,0.3", SPREADS),
        ("p,Mean,,SD,\n,A,B,A,B\ng01,-14.9,-14.5,0.1,0.3", SPREADS),
        ("p,A,,,B,,\ng01,-14.9,±,0.1,-14.5,±,0.3", SPREADS),
        ("p,A,B\ng01,-14.9,-14.5\n,(0.1),(0.3)", SPREADS),
        ("Problem A B\ng01 -14.9 -14.5\n±0.1 ±0.3", SPREADS),
        ("F A B\nAve Std Ave Std\ng01 -14.9 0.1 -14.5 0.3", SPREADS),
        ("p,A,B\n,Mean/Std,Mean/Std\ng01,-14.9/0.1,-14.5/0.3", SPREADS),
        ("p,A,B\ng01,,\nMean,-14.9,-14.5\nStd,0.1,0.3", SPREADS),
        ("p,A,B\nMean,,\ng01,-14.9,-14.5\nStandard deviation,,\ng01,0.1,0.3", SPREADS),
        ("p,Stat,A,B\ng01,Mean,-14.9,-14.5\n-15.000,SD,0.1,0.3\n,Rank,1,2\n,Sig.,+,-", SPREADS),
        ("p,A,B\ng01 mean,-14.9,-14.5\nSD,0.1,0.3", SPREADS),
        ("problem,algorithm,statistic,value\ng01,A,mean,-14.9\ng01,A,sd,0.1\ng01,B,mean,-14.5\ng01,B,sd,0.3", SPREADS),
        ("p,A,B\n,Mean (SEM),Mean (SEM)\ng01,-14.9 (0.1),-14.5 (0.3)", MEANS),
        ("p,A,B\ng01,-14.9 (1),-14.5 (2)\nMean,3,4", MEANS),
        ("Problem,A,B\n,[3],Deb (2000)\ng01,-14.9,-14.5", MEANS),
        ("Problem A [3] B [4]\ng01 − 14.9 − 14.5", MEANS),
        ("Problem A B\ng01 -14.9 − -14.5 +", MEANS),
        ("Problem,A,,B,,A vs. B\n,Fitness,Time,Fitness,Time,\ng01,-14.9,3,-14.5,4,0.01", MEANS),
        ("Details,,Values,,\nProblem,D,Optimal,A,B\ng01,1.3E+01,-15,-14.9,-14.5", MEANS),
        ("B,A,Metric,Problem\n[7],[3],,\n-14.5,-14.9,Mean,g01\n0.3,0.1,SD,", SPREADS),
        ("p,A mean,A IQR,B mean,B IQR,SR (%)\ng01,-14.9,0.1,-14.5,0.3,90", MEANS),
        ("p,A,B\ng01,-14.9 (0.1),-14.5 (0.3)\nRun times are in parentheses.", MEANS),
        ("Table 2. Means (SD in brackets) at 3 × 10^5 FES\np,A,B\ng01,-14.9 (0.1),-14.5 (0.3)", SPREADS),
        ("Table 2,A,B\ng01,-14.9,-14.5", MEANS),
        (",Ours,Theirs\nProblem,A,B\ng01,-14.9,-14.5", MEANS),
        (",problem,n,Type,LI,Best known,A,,B,p-value,Winner\n0,g01,13,quadratic,9,-15,-14.9,+,-14.5,0.2,A", MEANS),
        ("No. Function Range D A B\n1 g01 [0, 1] 13 -14.9 -14.5\n2 Schwefel 1.2 [0, 1] 30 2 3", MEANS),
        ("| f | A | B |\n|:-|:-:|-:|\n| g01 | **-14.9** | *-14.5* |", MEANS),
        ("Problem,A,B,Problem,A,B\ng09,680.7,680.8,g01,-14.9,-14.5\ng10,7100,7200,,,", MEANS),
        (r"f & A & B \\ g01 & $-1.49e+01_{1.0e-01}$ & $\mathbf{-14.5}_{0.3}$ \\", SPREADS),
        (r"f & A & B \\ g01 & $-14.9_1$ & -14.5$_{2}$ \\", MEANS),
        ("| f | A | B |\n| g01 | -14.9<sub>0.1</sub> | -14.5₀.₃ |", SPREADS),
        ("┌───┐\n│ f │ A │ B │\n├───┤\n│ g01 │ -14.9 │ -14.5 │", MEANS),
        ("| f | A | B&nbsp; |\n| \x1b[32mg01\x1b[0m | &minus;14.9 &plusmn; 0.1 | -14.5&#177;0.3 |", SPREADS),
        ("p,Exact,FEs,A,A_nfev,B,B p,Ratio\ng01,-15,5000,-14.9,300.5,-14.5,0.03,1.03", MEANS),
        ("p,A,B\ng01,-14.9 (1.5),-14.5 (3)", MEANS),
        ("p,A,B,t,R+,R-,Sig. level,Acceptable error\ng01,-14.9,-14.5,-3.2,465,0,0.05,0.001", MEANS),
        ("p,A,,B,\n,Media,Desv. Est.,Mean Fit.,Std. Fit.\ng01,-14.9,0.1,-14.5,0.3", SPREADS),
        ("Table 1. Ranks and mean errors\np,A,B\ng01,-14.9,-14.5\nTable 2. CPU time", MEANS),
        ("p,A,B\ng01,−1.49 × 10¹,-0.145D+02", MEANS),
        (
            r"f & A~\cite{a} & \textbf{B} \\ \hline $g_{01}$ & $\mathbf{-1.49\times10^{1}}$ & $-$14.5$^\dagger$ \\",
            MEANS,
        ),
    ],
)
def test_other_ways_to_print_two_figures(content, expected):
    assert figures(content) == expected


@pytest.mark.parametrize(
    "content",
    [
        "Function,D,A\nSphere,10,1\n,30,2\n,50,3",
        "Function,A\nD = 10,\nSphere,1\nD = 30,\nSphere,2",
        "Function,10D,30D\n,A,A\nSphere,1,2",
        "Table 1. Results for 10D\nFunction,A\nSphere,1\nTable 2. Results for 30D, N = 50\nFunction,A\nSphere,2",
        "Function,A\nSphere (D=10),1\nsphere,2",
    ],
)
def test_each_dimension_goes_to_its_own_problem(content):
    assert figures(content) == {("sphere:dim=10", "A", "mean"): 1, ("sphere", "A", "mean"): 2}


@pytest.mark.parametrize(
    "content, complaint, keys, expected",
    [
        ("p,Best,Mean\ng01,-15,-14", 'line 1.*algorithm = "', {"algorithm": "A"}, [-15, -14]),
        ("p,Best,A\ng01,-15,-14", "line 1: 'Best' may be a statistic", {"algorithms": ["A"]}, [-14]),
        (
            "Problem,A,B\n,Yao,Deb\ng01,-15,-14",
            "line 1 and line 2 may each",
            {"algorithms": ["Yao", "Deb"]},
            [-15, -14],
        ),
        (
            "p,Hive,A\ng01,50,-14.5\ng02,50,.5\ng05,50,5200",
            "line 2.*may be a setting",
            {"algorithms": ["A"]},
            [-14.5, 0.5, 5200],
        ),
        ("p,A\nF1,2", "'F1'.*problems = ", {"problems": {"F*": "g*"}}, [2]),
        ("Method,Best\nGA,1.8", 'problem = "', {"problem": "welded-beam"}, [1.8]),
        ("Function A B\nSphere 1.2 − 3.4", "line 2: a lone dash", None, None),
        ("Function A B\ng01 -15 -14\nEasy ones\ng05 5200 5300", "line 3 may be a new header", None, None),
        ("Table 1,A,B\ng01,-15,-14\nTable 2,C,D\ng05,5200,5300", "line 3 may be a new header", None, None),
        ("p,A,,B,\n,Moy,Écart,Moy,Écart\ng01,-15,1,-14,2", "line 2: 'Moy' may be", {"algorithms": ["B Moy"]}, [-14]),
        ("p,Taille,A\ng01,13,-14.5\ng05,4,5200", "line 2.*may be a setting", {"algorithms": ["A"]}, [-14.5, 5200]),
        ("Function A B\ng01 -15 -14\nHybrid DE PSO\ng05 5200 5300", "line 3 may be a new header", None, None),
        ("p,A,,B,\nSphere,1.2,0.1,3.4,0.2", "line 2.*without a name", None, None),
        ("p,A,Dauer\ng01,-14.5,0.53\ng05,5200,0.4", "line 2.*or a time", {"algorithms": ["A"]}, [-14.5, 5200]),
        ("p,m,A\nsphere,9,.5\nrastrigin,6,2\ng05,2,5200", "line 2.*a count", {"algorithms": ["A"]}, [0.5, 2, 5200]),
        ("F A B\nsphere 6.59E 28 0.1", "line 2.*lost its minus", None, None),
        ("p,A,B\nsphere,6.59E 28,0.1", "line 2.*lost its minus", None, None),
        ("p,A,B\nsphere,6.59E28,1.20E+01", "line 2.*lost its minus", None, None),
        ("p,A\n,Mean (×10⁻³)\nsphere,1.2", "line 3.*power of ten", None, None),
        ("p,A\ng01,-15.0\n,-14.2\ng05,5127.0\n,5200.1", "line 3 has figures and no label", None, None),
        ("p,A\nsphere,1.23(-10)\nrastrigin,4.01(01)", "line 2.*power of ten", None, None),
        ("Table 4. Average number of evaluations\np,A\nsphere,9.5", "line 1 speaks", {"statistic": "evals"}, [9.5]),
        ("Table 1. Mean\np,A\nsphere,2\nTable II: p-values\np,B\nsphere,0.4", "line 4 speaks", None, None),
        ("<table><tr><td>g01</td></tr></table>", "it is HTML", None, None),
        ("p,A,B\ng01,-15,-14\n,C,\ng05,5200,", "line 3 may be a new header", None, None),
        ("Function,10,30\nsphere,1.5,2.5", "10, 30 may be dimensions", {"algorithms": ["30"]}, [2.5]),
        ("p,A\nsphere,1.2 300", "line 2.*not a number", None, None),
        ("p,A\ng01,(15.0)", "line 2.*brackets", None, None),
        ("p,A\ng01,15.0-", "line 2.*sign or a mark", None, None),
        ("p,A,A\n,Mean,SD\ng01,0.1,-14.9", "line 3.*negative standard deviation", None, None),
    ],
)
def test_two_readings_are_refused_until_a_key_settles_it(content, complaint, keys, expected):
    with pytest.raises(farm.InputError, match=complaint):
        read(content)
    if keys:
        assert list(figures(content, **keys).values()) == expected


def test_errors_draw_a_warning_and_are_counted_from_the_optimum_when_declared(capsys):
    content = "p,A\ng02,1.0E-01\ng04,0.00E+00\ng05,1.5E+01"
    expected = pytest.approx([0.8036191 - 0.1, -30665.5386718, 5126.496714 + 15], abs=1e-6)
    assert [bool(figure.doubt) for figure in read(content)[0]] == [False, False, True]
    assert "look like errors" in capsys.readouterr().err
    assert list(figures(content, errors=True).values()) == expected
    assert list(figures(content.replace("A\n", "A\n,Mean error\n")).values()) == expected
    assert not capsys.readouterr().err


def test_the_least_value_is_the_worst_of_a_maximised_problem():
    found = figures("p,Min,Max\ng02,0.7,0.8", algorithm="A")
    assert found == {("g02", "A", "worst"): 0.7, ("g02", "A", "best"): 0.8}


def test_lost_minus_signs_draw_a_warning(capsys):
    read("Problem A\ng01 14.700\ng04 -30660.1\ng05 5200.1")
    assert "the mean 14.700 of A on g01: near the optimum but for the sign" in capsys.readouterr().err


def test_fmin_beside_fmax_is_no_optimum():
    found = figures("p,fmin,fmean,fmax\nsphere,1,2.5,3", algorithm="A")
    assert found == {("sphere", "A", "best"): 1, ("sphere", "A", "mean"): 2.5, ("sphere", "A", "worst"): 3}


def test_pasted_text_lists_only_what_was_passed_over(capsys):
    _, reading = read("1.0e+04 *\nProblem A\nsphere 0.5\nrastrigin 0.7")
    assert "Passed over: line 1 ('1.0e+04 *')." in reading.lines
    assert "line 1 may give a factor" in capsys.readouterr().err


def test_the_mean_in_a_table_of_evaluations_is_no_objective():
    found = figures("p,A,\n,Mean,SD\ng01,5000,20", statistic="evals")
    assert found == {("g01", "A", "evals"): 5000, ("g01", "A", "evals-sd"): 20}


def test_a_workbook_keeps_its_zeros_and_asks_which_sheet():
    book = openpyxl.Workbook()
    for sheet, cell in ((book.active, -15), (book.create_sheet("New"), "=B1")):
        sheet.append(["problem", "A", "B"])
        sheet.append(["g01", cell, 1.234])
    book.active["B2"].number_format = "0.000"
    book.save("t.xlsx")
    with pytest.raises(farm.InputError, match="'Sheet', 'New' all hold tables"):
        read(None, "t.xlsx")
    assert [figure.text for figure in read(None, "t.xlsx", sheet="Sheet")[0]] == ["-15.000", "1.234"]
    with pytest.raises(farm.InputError, match="'=B1' is not a number"):
        read(None, "t.xlsx", sheet="New")


def test_the_reading_says_what_was_used_and_what_was_not():
    _, reading = read("Function,D,A,Time\nF1,30,1.5 ± 0.2,9\nF3,30,2 ± 1,9\ng09,7,681 ± 1,9", problems=MAPPING)
    account = " ".join(reading.lines)
    for part in (
        "F1 at D = 30 is sphere",
        "the mean 1.5 and the sd 0.2 for A",
        "'Time'",
        "problem: 'F3'",
        "experiment: g09",
    ):
        assert part in account
