"""The version of a solver or problem. Stored runs are reused only while both versions stay the same.

A version is a digest, followed by any remarks that a reader can be shown: "9ae1c4f3e8b3a09e; revision 2".
"""

from farm.own_code import first_release
from farm.own_code.fingerprint import Fingerprints
from problems.benchmark import Benchmark
from problems.problem import Problem, evaluator_of
from solvers.run import runner
from solvers.solver import Builtin, Solver, algorithm_of

_JOINT = "; "


def version_of(thing: Problem | Solver, code: Fingerprints) -> str:
    identity = (evaluator_of(thing) if isinstance(thing, Problem) else algorithm_of(thing)).identity
    digest = code.of(thing)
    remarks = [remark.replace(_JOINT, ", ") for remark in identity.remarks] if identity else []
    if isinstance(thing, Builtin):
        digest = first_release.SOLVERS.get(thing.name, "built in")
    if isinstance(thing, Builtin | Benchmark) and thing.revision > 1:
        remarks.append(f"revision {thing.revision}")
    if isinstance(thing, Solver) and runner.REVISION > 1:
        remarks.append(f"the run machinery's revision {runner.REVISION}")
    return _JOINT.join([digest, *remarks])


def version_change(old: str, new: str) -> str:
    """In words, how two different versions differ."""
    before, after = old.split(_JOINT)[1:], new.split(_JOINT)[1:]
    if added := [remark for remark in after if remark not in before]:
        return " and ".join(added)
    if dropped := [remark for remark in before if remark not in after]:
        return f"no longer {' and '.join(dropped)}"
    return "its code or data has changed"
