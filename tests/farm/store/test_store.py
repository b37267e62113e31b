"""Resuming, extending and repairing a store."""

import itertools
import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import duckdb
import pandas as pd
import pyarrow as pa
import pytest
from driving import ROOT, assert_same_store, call, contents, parts

import farm
from farm.store.folder import Folder
from farm.store.parts import TRACE, decode_trace, encode_trace

pytestmark = pytest.mark.usefixtures("no_report")


def job(out="out", **changes):
    return farm.run(
        **{"solvers": "abc", "problems": ["g06", "g08"], "runs": 3, "evals": 200, "workers": 0} | changes, out=out
    )


def stamps(results):
    """A run that is done again takes another time."""
    return set(results.runs["seconds"])


def test_pandas_and_duckdb_open_the_datasets_as_they_are():
    job()
    query = """select count(*) from 'out/runs/*.parquet' r join 'out/trace/*.parquet' t
               on r.run_id = t.run_id and r.evals = t.evals and r.violation = t.violation"""
    assert duckdb.sql(query).fetchall() == [(6,)]
    runs, trace = pd.read_parquet("out/runs"), pd.read_parquet("out/trace")
    due = (
        "run_id solver problem run seed max_evals tolerance evals objective violation feasible x "
        "evals_to_target seconds"
    )
    assert list(runs)[:14] == due.split()
    assert list(trace) == ["run_id", "cycle", "evals", "objective", "violation"]
    assert trace["evals"].head(6).tolist() == [20, 60, 100, 140, 180, 200]


def test_a_finished_job_runs_nothing_and_starts_no_ray(monkeypatch):
    first = stamps(job())
    monkeypatch.setattr("farm.engine.execution.ray_session", None)
    assert stamps(job(workers=2)) == first


def test_more_runs_solvers_and_problems_extend_the_store():
    first = stamps(job())
    wider = {"runs": 5, "solvers": ["abc:mr=0.5", "abc:mr=0.8"], "problems": ["g08", "g01", "G6"]}
    assert first < stamps(job(**wider))
    job("fresh", **wider)
    assert_same_store("out", "fresh")
    assert (len(job(runs=2).runs), len(farm.load("out").runs)) == (4, 30)
    assert farm.load("out").table("summary")["runs"].tolist() == [2, 2]


@pytest.mark.parametrize("change", [{"evals": 300}, {"tolerance": 0.01}, {"seed": 2}, {"stop_at_target": True}])
def test_changed_terms_never_mix_and_the_old_runs_come_back(change):
    first = stamps(job())
    assert not first & stamps(job(**change))
    job("fresh", **change)
    assert_same_store("out", "fresh")
    assert stamps(job()) == first


def test_a_changed_problem_is_noticed_wherever_the_change_is():
    def problem(scale=1.0, upper=1):
        return farm.Problem("mine", lambda x: scale * x[0], [(0, upper)])

    first = stamps(job(problems=problem()))
    assert stamps(job(problems=problem())) == first
    for other in (problem(scale=2.0), problem(upper=2), farm.Problem("mine", lambda x: -x[0], [(0, 1)])):
        assert not first & stamps(job(problems=other))
        assert len(contents("out")[0]) == 3


@pytest.mark.parametrize("dataset", ["runs", "trace"])
@pytest.mark.parametrize("harm", ["cut", "flip", "delete"])
def test_a_damaged_file_is_named_set_aside_and_redone(dataset, harm, capsys):
    job()
    job("calm")
    victim = Path("out", dataset, parts("out")[0].name)
    data = victim.read_bytes()
    victim.write_bytes(data[:50] if harm == "cut" else data[:99] + bytes([data[99] ^ 1]) + data[100:])
    if harm == "delete":
        victim.unlink()
    job()
    assert f"{dataset}/{victim.name}" in capsys.readouterr().err
    assert list(Path("out/damaged").iterdir())
    assert_same_store("out", "calm")


def test_a_damaged_manifest_is_rebuilt_and_the_runs_are_kept():
    first = stamps(job())
    Path("out/manifest.json").write_text('{"format": 1, "exp')
    assert "damaged" in call("status", "out").stderr
    assert stamps(job()) == first


def test_a_crash_at_any_step_of_writing_merging_or_moving_loses_nothing(monkeypatch, capsys):
    monkeypatch.setattr("farm.store.writer._MERGE_AT", 2)
    monkeypatch.setattr("farm.store.bulletin.Bulletin.progress", lambda *arguments: None)
    monkeypatch.setattr("farm.report.outputs.Outputs.table_files", lambda self: {})
    monkeypatch.setattr("farm.report.outputs.Outputs.of", classmethod(lambda cls, evidence: cls(evidence, [])))
    first = stamps(job("start"))
    changed = {"problems": "g06", "evals": 300}
    shutil.copytree("start", "calm")
    job("calm", **changed)
    write, delete = Folder.write, Folder.delete

    for moment in itertools.count():
        steps = itertools.count()

        def survive(moment=moment, steps=steps):
            if next(steps) >= moment:
                raise KeyboardInterrupt

        def stepwise_write(self, files, survive=survive, **options):
            for name in files:
                survive()
                write(self, {name: files[name]}, durable=False)

        def stepwise_delete(self, *names, survive=survive):
            for name in names:
                survive()
                delete(self, name)

        out = shutil.copytree("start", f"out{moment}")
        with monkeypatch.context() as patch:
            patch.setattr(Folder, "write", stepwise_write)
            patch.setattr(Folder, "delete", stepwise_delete)
            try:
                job(out, **changed)
                break
            except KeyboardInterrupt:
                pass
        assert farm.load(out).runs["run_id"].is_unique
        job(out, **changed)
        assert not Path(out, "damaged").exists() and "warning" not in capsys.readouterr().err
        assert_same_store(out, "calm")
        assert stamps(job(out)) == first
    assert moment > 15


KILLED = """
import os, pathlib, signal, farm

def die_before_the_rows(temporary, target, rename=pathlib.Path.replace):
    if target.parent.name == "runs":
        os.kill(os.getpid(), signal.SIGKILL)
    return rename(temporary, target)

pathlib.Path.replace = die_before_the_rows
farm.run(solvers="abc", problems=["g06", "g08"], runs=3, evals=200, workers=0, out="out")
"""


def test_a_kill_between_the_renames_of_a_part_is_no_damage(capsys):
    assert subprocess.run([sys.executable, "-c", KILLED], capture_output=True).returncode == -signal.SIGKILL
    assert list(Path("out/trace").iterdir()) and not parts("out")
    job()
    job("calm")
    assert "warning" not in capsys.readouterr().err and not Path("out/damaged").exists()
    assert_same_store("out", "calm")


def test_a_merged_part_is_synced_before_the_parts_that_it_replaces_go(monkeypatch):
    job()
    monkeypatch.setattr("farm.store.writer._MERGE_AT", 2)
    steps, replace, fsync, delete = [], Path.replace, os.fsync, Folder.delete

    def note(verb, folder):
        if folder in ("runs", "trace"):
            steps.append(f"{verb} {folder}")

    def noting_fsync(descriptor):
        for name in ("runs", "trace"):
            if os.path.samestat(os.fstat(descriptor), os.stat(f"out/{name}")):
                note("sync", name)
        fsync(descriptor)

    def noting_delete(self, *names):
        note("delete", "".join(names[:1]).split("/")[0])
        delete(self, *names)

    monkeypatch.setattr(Path, "replace", lambda self, target: note("put", target.parent.name) or replace(self, target))
    monkeypatch.setattr(os, "fsync", noting_fsync)
    monkeypatch.setattr(Folder, "delete", noting_delete)
    job(problems="g06", runs=4)
    due = ["put trace", "sync trace", "put runs", "sync runs", "delete runs", "sync runs", "delete trace"]
    assert (steps[-7:], len(parts("out"))) == (due, 1)


def test_a_folder_of_the_users_own_is_left_alone():
    Path("mine/tables").mkdir(parents=True)
    with pytest.raises(farm.InputError, match="no store"):
        job("mine")
    job(solvers=["abc", "abc:mr=0.5"])
    Path("out/tables/notes.md").write_text("mine")
    job()
    assert Path("out/tables/notes.md").exists() and not Path("out/tables/rank-sum.csv").exists()


def test_a_store_of_format_1_opens_reduces_and_extends():
    shutil.copytree(ROOT / "tests/stores/format1", "out")
    stored = pd.read_parquet("out/runs")
    results = farm.load("out")
    assert (len(results.runs), len(results.trace())) == (12, len(pd.read_parquet("out/trace")))
    means = stored[stored["feasible"]].groupby(["problem", "solver"])["objective"].mean()
    assert sorted(results.table("summary")["mean"]) == pytest.approx(sorted(means))
    assert all(len(results.table(name)) for name in results.tables)
    job(solvers="random-search", problems="g06")
    assert set(stored["seconds"]) < stamps(farm.load("out"))
    job(solvers="abc", problems=["g08", "g12"], evals=1000, runs=4)
    assert farm.load("out").table("summary")["runs"].tolist() == [4, 4]
    assert set(stored["seconds"]) < set(pd.concat(map(pd.read_parquet, Path("out").glob("**/runs/*")))["seconds"])


def test_a_store_of_a_newer_format_is_refused_untouched():
    job()
    manifest = Path("out/manifest.json")
    manifest.write_text(newer := json.dumps({"format": 2}))
    for action in (job, lambda: farm.load("out")):
        with pytest.raises(farm.InputError, match=r"format 2.*Upgrade"):
            action()
    assert manifest.read_text() == newer


@pytest.mark.parametrize("cycles", [2, 3, 4, 7, 1000])
def test_a_trace_read_in_pieces_is_whole_and_splits_no_run(cycles):
    ids = [run_id for run_id, length in ((9, 4), (2, 1), (5, 20), (3, 3), (7, 4)) for _ in range(length)]
    trace = pa.table([ids, *[range(len(ids))] * 4], TRACE.names).cast(TRACE)
    pieces = list(decode_trace(encode_trace(trace), cycles))
    assert pa.concat_tables(pieces).equals(trace)
    assert sum(len(piece["run_id"].unique()) for piece in pieces) == 5
    assert len(pieces) > 1
