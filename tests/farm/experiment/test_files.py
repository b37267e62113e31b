"""Experiment files and published figures, as users' programs save them."""

from pathlib import Path

import pytest

import farm
from farm.api import plan_for

CLEAN = "problem,Müller,DE\ng01,-15.000,-14.5\ng02,0.803,NA\ng05,5126.498,–\n"
FIGURES = ["-15.000", "-14.5", "0.803", "NA", "5126.498", "–"]
TOML = 'problems = ["g01", "g02", "g05"]\n[[solver]]\nname = "abc"\n[[published]]\nfile = "figures.csv"\n'


def read(content, toml=TOML):
    Path("study").mkdir(exist_ok=True)
    for name, data in {"figures.csv": content, "e.toml": toml}.items():
        Path("study", name).write_bytes(data if isinstance(data, bytes) else data.encode())
    return plan_for(Path("study/e.toml")).record


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "  "),
        "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace("-", "−").replace("–", "—").replace("NA", "#N/A"),
        CLEAN.replace("-", "– "),
        "Table 4. Means, 30 runs,,\n,,\n" + CLEAN.replace("\n", "\n\n") + "Source: a paper\n",
        CLEAN.replace(",", " ,\u00a0").replace("g01", "G1"),
        "," + CLEAN.replace("\n", ",\n,"),
        CLEAN.replace("5126.498", '"5,126.498"'),
        CLEAN + "g09,680.6,680.7\n",
        CLEAN.replace("g02", "Table 4 (continued)\nproblem,Müller,DE\ng02"),
    ],
)
def test_a_messy_file_gives_the_figures_of_a_clean_one(content):
    figures = read(content).figures
    assert [figure.text for figure in figures] == FIGURES
    assert [(f.problem, f.algorithm) for f in figures[:2]] == [("g01", "Müller"), ("g01", "DE")]


@pytest.mark.parametrize(
    "content, complaint",
    [
        ("p\tA\ng05\t5,126\n", r"line 2, row 'g05', column 'A': '5,126' may have decimals or thousands"),
        ("p;A;B\ng01;0,5;0.5\n", r"column 'B'.*decimal mark"),
        ("p,A\ng01,-15,000\n", r"line 2.*3 cells"),
        ("p,A,B\ng01,-15\n", "2 cells"),
        ("p,A\ng01,10⁵\n", "not a number"),
        ("p,A\ng01,1\nG1,2\n", "second figure"),
        ("p,A,A\ng01,1,2\n", "two columns"),
        ("g01,1\n", "header"),
        ("p,A,B\ng01,1,2\nf,C,D\ng02,3,4\n", "line 3 may be a new header"),
        (b"PK\3\4", "workbook"),
    ],
)
def test_an_ambiguous_file_is_refused_with_its_cell(content, complaint):
    with pytest.raises(farm.InputError, match=complaint):
        read(content)


def test_a_stated_decimal_mark_settles_it_and_a_huge_file_is_refused():
    assert read("p\tA\ng05\t5,126\n", TOML + 'decimal = "."').figures[0].text == "5126"
    with pytest.raises(farm.InputError, match="limit of 10 MB"):
        read(b" " * 10_000_001)


def test_a_negated_column_on_a_maximised_problem_draws_a_warning(capsys):
    read("p,A,B\ng02,-0.80,0.79\n")
    warning = capsys.readouterr().err
    assert "'A' looks negated on g02" in warning and "'B'" not in warning


def test_toml_from_windows_loads():
    assert read(CLEAN, TOML.replace("\n", "\r\n").encode("utf-8-sig")) == read(CLEAN)


@pytest.mark.parametrize(
    "toml, complaint",
    [
        ("tolerence = 1\n" + TOML, "did you mean 'tolerance'"),
        (TOML.replace("name =", 'lable = "x"\nname ='), r"solver.*number 1.*did you mean 'label'"),
        (TOML.replace("[[solver]]", "[solver]"), "two pairs of brackets"),
        ('subject = "abd"\n' + TOML, "did you mean 'abc'"),
        ("runs = 10_000_000\n" + TOML, "limit is 10,000,000"),
        ("runs = \n", "not valid TOML.*line 1"),
        (TOML + '[[table]]\nname = "../x"\nkind = "summary"', "name"),
        (TOML + '[[solver]]\nname = "abc:mr=0.1"\nlabel = "abc"', "two solvers are labelled"),
    ],
)
def test_a_bad_experiment_file_is_refused_with_the_cause(toml, complaint):
    with pytest.raises(farm.InputError, match=complaint):
        read(CLEAN, toml)


def test_sweeps_budgets_and_overrides_unfold():
    sweep = 'name = "abc"\nevals = [100, 200]\nsweep = { mr = [0.5, 0.8], colony = [40] }\n'
    sweep += '[[solver.override]]\nproblems = "g05"\ntolerance = 0.5\nparams = { spp = 3 }'
    record = read(CLEAN, TOML.replace('name = "abc"', sweep))
    assert [entry.label for entry in record.entries[:3]] == ["abc @100 mr=0.5", "abc @100 mr=0.8", "abc @100 colony=40"]
    assert len(record.cells) == 2 * 2 * 3
    cells = [record.cells[key] for key in record.entries[0].cells.values()]
    assert [(c.solver, c.terms.tolerance) for c in cells[1:]] == [("abc:mr=0.5", 1e-4), ("abc:mr=0.5,spp=3", 0.5)]


@pytest.mark.parametrize(
    "change, complaint",
    [
        (('name = "abc"', 'name = "abc"\npublished = "DF"'), "did you mean 'DE'"),
        (('name = "abc"', 'name = "abc"\nproblems = "g06"'), "not among the experiment's"),
        (
            ('name = "abc"', 'name = "abc"\nsweep.mr = [1]\noverride = [{problems = "g01", params = {mr = 0}}]'),
            "is swept",
        ),
        (("[[solver]]", 'subject = "DE"\n[[solver]]\nlabel = "DE"\nevals = [1, 2]'), "one of 'DE @1', 'DE @2'"),
        (('.csv"', '.csv"\nstatistic = "Means"'), "did you mean 'mean'"),
    ],
)
def test_a_name_that_would_silently_mean_something_else_is_refused(change, complaint):
    with pytest.raises(farm.InputError, match=complaint):
        read(CLEAN, TOML.replace(*change))


@pytest.mark.parametrize("own", ["1.000", "1"])
def test_the_zeros_that_a_spreadsheet_drops_change_no_verdict(own, no_report):
    Path("own.py").write_text("def at(run, x=1.1):\n    run.evaluate([x])\n")
    Path("means.csv").write_text(f"p,at,Near,Blank\nsphere:dim=1,{own},1.1,\n")
    Path("sd.csv").write_text("p,at\nsphere:dim=1,0\n")
    Path("e.toml").write_text(
        'problems = "sphere:dim=1"\nruns = 2\nsolver = [{name = "own.py:at"}]\n'
        'published = [{file = "means.csv"}, {file = "sd.csv", statistic = "sd"}]'
    )
    results = farm.run("e.toml", workers=0, out="out")
    assert results.table("head-to-head")["outcome"].fillna("none").tolist() == ["loss", "none"]
    assert not results.table("summary")["within_sampling_error"][0]
    assert "budget to spare in 2" in Path("out/tables/summary.md").read_text()


def test_a_table_may_go_on_with_other_columns():
    figures = read("p,A,B\ng01,1,2\nContinued\np,B,A\ng02,3,4\np,C\ng01,5\n").figures
    assert [f.problem + f.algorithm + f.text for f in figures] == ["g01A1", "g01B2", "g02B3", "g02A4", "g01C5"]


def test_a_doubt_must_name_a_cell():
    assert [f.doubt for f in read(CLEAN, TOML + 'doubtful.G1.DE = "why"').figures[:3]] == ["", "why", ""]
    with pytest.raises(farm.InputError, match=r"g01\.De.*g01\.DE"):
        read(CLEAN, TOML + 'doubtful.g01.De = "why"')


def test_a_row_without_the_problems_settings_draws_a_warning(capsys):
    assert not read("p,A\nsphere,1\n", TOML.replace('"g02"', '"sphere:dim=60"')).figures
    assert "row 'sphere' is not used for 'sphere:dim=60'" in capsys.readouterr().err
