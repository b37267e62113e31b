"""The version of a solver or problem. Stored runs are reused only while both versions stay the same.

A version is a digest, followed by any remarks that a reader can be shown: "9ae1c4f3e8b3a09e; revision 2".
"""

from farm.messages import say
from farm.own_code import first_release
from farm.own_code.examination import Findings, examine
from farm.own_code.fingerprint import Fingerprints
from problems.benchmark import Benchmark
from problems.errors import InputError
from problems.problem import Problem, evaluator_of
from solvers.run import runner
from solvers.solver import Builtin, Solver, algorithm_of

_JOINT = "; "
_DRAWS = "each run now seeds the random numbers that it draws"  # Release 0.1.0 did not, so its results were others.


class Versions:
    """Those of one experiment's solvers and problems, some of which may share a name."""

    def __init__(self) -> None:
        self.code = Fingerprints()
        self.first: dict[tuple[str, str], str] = {}  # by name and version: what release 0.1.0 called it, if otherwise
        self._essences: dict[tuple[str, str, str], Findings] = {}

    def of(self, thing: Problem | Solver) -> str:
        kind = "problem" if isinstance(thing, Problem) else "solver"
        findings = examine(thing, self.code)
        version = _version(thing, findings)
        if (kind, thing.name, version) not in self._essences:
            _warn(f"{kind} {thing.name!r}", findings)
        namesake = self._essences.setdefault((kind, thing.name, version), findings)
        if namesake.essence != findings.essence and not isinstance(thing, Builtin):
            raise InputError(
                f"two {kind}s are called {thing.name!r}, and the store could not tell their runs apart: "
                "give each a name or a version of its own"
            )
        if findings.digest != findings.first_digest:
            self.first[thing.name, version] = _version(thing, findings._replace(digest=findings.first_digest))
        return version


def _warn(name: str, findings: Findings) -> None:
    if findings.unread:
        say(
            f"warning: {name} uses {' and '.join(sorted(findings.unread))}, where a change cannot be seen. "
            'Give it version="1", and raise that whenever it changes.'
        )
    if findings.constant_seeding:
        say(
            f"warning: {name} calls {findings.constant_seeding}, so all its runs draw the same numbers from that "
            "generator. Leave the seed out: each run seeds np.random, random and default_rng() itself."
        )


def version_of(thing: Problem | Solver, code: Fingerprints) -> str:
    return _version(thing, examine(thing, code))


def _version(thing: Problem | Solver, findings: Findings) -> str:
    identity = (evaluator_of(thing) if isinstance(thing, Problem) else algorithm_of(thing)).identity
    digest = first_release.SOLVERS.get(thing.name, "built in") if isinstance(thing, Builtin) else findings.digest
    remarks = [remark.replace(_JOINT, ", ") for remark in identity.remarks] if identity else []
    if isinstance(thing, Benchmark):
        remarks += thing.remarks
    if findings.draws:
        remarks.append(_DRAWS)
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
    if dropped := [remark for remark in before if remark not in (*after, _DRAWS)]:
        return f"no longer {' and '.join(dropped)}"
    return "its code or data has changed"
