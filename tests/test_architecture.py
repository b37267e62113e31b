"""Imports go one way, and the public interface is what was released."""

import ast
import graphlib
import inspect
import re

import pytest
import typer
from driving import ROOT

import farm
from farm.cli import app

STAGES = ["own_code", "experiment", "plan", "store", "engine", "reduce", "report"]


def imports(folder):
    found = set()
    for path in (ROOT / folder).rglob("*.py") if (ROOT / folder).is_dir() else [ROOT / folder]:
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                for name in [node.module] if isinstance(node, ast.ImportFrom) else [a.name for a in node.names]:
                    found |= {name.split(".")[0], ".".join(name.split(".")[:2])}
    return found


def test_problems_and_solvers_know_nothing_of_the_farm():
    assert not imports("problems") & {"solvers", "farm", "ray", "pyarrow"}
    assert imports("solvers") & {"problems", "farm", "ray", "pyarrow", "problems.registry"} == {"problems"}


@pytest.mark.parametrize("stage", STAGES)
def test_no_stage_imports_a_later_one(stage):
    later = {f"farm.{name}" for name in [*STAGES[STAGES.index(stage) + 1 :], "api", "job", "view", "results", "cli"]}
    assert not imports(f"farm/{stage}") & later


def test_only_the_engine_knows_ray_and_the_reducer_does_not_know_the_engine():
    members = [
        f"farm/{path.name}"
        for path in (ROOT / "farm").iterdir()
        if path.suffix == ".py" or path.name in [*STAGES, "cli"]
    ]
    assert [member for member in members if "ray" in imports(member)] == ["farm/engine"]
    assert "farm.engine" not in imports("farm/reduce") | imports("farm/report")


def sources():
    for package in ("farm", "problems", "solvers"):
        for path in (ROOT / package).rglob("*.py"):
            yield ".".join(path.relative_to(ROOT).with_suffix("").parts), ast.parse(path.read_text())


def test_no_import_goes_in_a_circle():
    graph = {
        module: {
            name
            for node in ast.walk(tree)
            if isinstance(node, ast.ImportFrom)
            for name in (node.module, *(f"{node.module}.{alias.name}" for alias in node.names))
        }
        for module, tree in sources()
    }
    order = list(graphlib.TopologicalSorter(graph).static_order())
    assert order.index("problems.problem") < order.index("farm.api")


def test_no_module_reads_the_underscore_members_of_another():
    def private_members(tree):
        return [n for n in ast.walk(tree) if isinstance(n, ast.Attribute) and re.fullmatch(r"_[^_].*", n.attr)]

    def own_names(tree):
        names = {
            n.attr for n in private_members(tree) if isinstance(n.value, ast.Name) and n.value.id in ("self", "cls")
        }
        names |= {n.name for n in ast.walk(tree) if isinstance(n, ast.FunctionDef)}
        return names | {n.id for n in ast.walk(tree) if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}

    trees = dict(sources())
    ours = set().union(*map(own_names, trees.values()))
    strangers = {module: ours - own_names(tree) for module, tree in trees.items()}
    read = [(module, n.attr) for module, tree in trees.items() for n in private_members(tree)]
    assert [(module, name) for module, name in read if name in strangers[module]] == []


# Names, arguments and flags are only ever added here, and a new argument goes last.
SIGNATURES = {
    "Problem": "name objective bounds inequalities equalities model maximize integers optimum optimiser vectorized "
    "version",
    "Solver": "search name constraints integers version",
    "get_problem": "name",
    "load": "out",
    "merge": "dirs out",
    "minimize": "fun bounds args constraints integrality solver evals seed tolerance x0 callback rng others",
    "nnls": "a b name upper",
    "replicate": "study live_rivals published_only options",
    "run": "experiment solvers problems runs evals seed tolerance target_error stop_at_target subject out workers "
    "address timeout",
    "solve": "problem solver evals seed tolerance target_error stop_at_target",
}
MEMBERS = {
    "Result": "evals evals_to_target feasible feasible_evals objective probes seconds seed trace violation x",
    "Results": "failures figure partial runs table tables trace",
    "Run": "best_f best_violation best_x cycle dim done evals evaluate g h integer integers lower max_evals "
    "next_cycle normal other probe rng sample tolerance uniform uniforms upper",
    "Solver": "configure parameters spec",
    "Problem": "dim evaluate",
}
METHODS_OF_RESULTS = {
    "table": "name subject solvers problems evals statistic holm alpha noise_floor",
    "figure": "kind problem problems solver solvers evals width xscale yscale columns",
    "trace": "solver problem run live",
}
JOB = "solver problem out runs evals seed workers address timeout dry-run"
FLAGS = {
    "replicate": f"live-rivals published-only print {JOB}",
    "run": f"tolerance target-error stop-at-target subject {JOB}",
    "solve": "solver evals seed tolerance target-error stop-at-target",
    "status": "",
    "table": "format subject solver problem evals statistic holm no-holm alpha noise-floor output",
    "plot": "output solver problem evals width xscale yscale columns",
    "report": "pdf",
    "merge": "out",
    "data": "",
    "list": "",
}


def test_the_public_names_and_arguments():
    assert set(farm.__all__) == {*SIGNATURES, *MEMBERS, "InputError", "StoreError"}
    for name, arguments in SIGNATURES.items():
        assert list(inspect.signature(getattr(farm, name)).parameters) == arguments.split()
    for name, members in MEMBERS.items():
        kind = getattr(farm, name)
        assert {n for n in [*dir(kind), *inspect.get_annotations(kind)] if n[0] != "_"} == set(members.split())
    for name, arguments in METHODS_OF_RESULTS.items():
        assert list(inspect.signature(getattr(farm.Results, name)).parameters) == ["self", *arguments.split()]


def test_the_commands_and_flags():
    commands = typer.main.get_command(app).commands
    found = {
        name: {o[2:] for p in c.params for o in p.opts + p.secondary_opts if o.startswith("--")}
        for name, c in commands.items()
    }
    assert found == {name: set(flags.split()) for name, flags in FLAGS.items()}
