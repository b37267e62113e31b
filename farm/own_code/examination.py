"""What tells one solver or problem of a user's from another: its fingerprint, less what merely using it changes."""

from typing import Any, NamedTuple

from farm.own_code.fingerprint import AN_OBJECT, Fingerprints
from farm.own_code.generators import constant_seeding, draws_of_its_own, generators_among
from farm.own_code.library_problems import is_pygmo_problem
from farm.own_code.loading import source_of
from farm.own_code.reach import Reach
from farm.own_code.recipes import Provenance, provenance_of
from farm.own_code.tallies import tallies_cleared
from problems.problem import Problem, evaluator_of
from solvers.run.seeding import Generators, Held
from solvers.solver import Solver, algorithm_of


class Findings(NamedTuple):
    digest: str
    first_digest: str  # as release 0.1.0 had it
    draws: bool  # from generators other than the run's
    constant_seeding: str | None
    unread: frozenset[str]  # where a change cannot be seen
    essence: str  # Equal for two objects only if they are known to be the same, whatever their `version=` says.


def examine(thing: Problem | Solver, code: Fingerprints) -> Findings:
    holder = evaluator_of(thing) if isinstance(thing, Problem) else algorithm_of(thing)
    stated = holder.identity
    digest = first = code.of(thing)
    essence, unread = code.behind_identity if stated else (digest, set(code.unread))
    reach, draws = Reach([thing]), False
    if not stated:
        draws = draws_of_its_own(reach)
        essence = digest = _at_rest(thing, code, reach, draws) or digest
    provenance = provenance_of(evaluator_of(thing)) if isinstance(thing, Problem) else None
    objects = any(what.startswith(AN_OBJECT) for what in unread)
    if provenance and (objects or not provenance.recipe.file):  # A function's modules may have to travel with it.
        made, unseen = _making(provenance, code)
        if objects:
            essence, unread = made, unseen
            digest = digest if stated else code.of((digest, made))
    elif objects and isinstance(thing, Problem):
        essence = f"object {id(thing)}"
    if stated and provenance and provenance.recipe.settings:
        digest = code.of((digest, sorted(provenance.recipe.settings.items())))
    seeding = constant_seeding(reach, getattr(holder, "search", None), getattr(thing, "parameters", {}))
    return Findings(digest, first, draws, seeding, frozenset(() if stated else unread), essence)


def _at_rest(thing: Any, code: Fingerprints, reach: Reach, draws: bool) -> str | None:
    """The digest without tallies, or the states of generators that each run seeds. None if there are neither."""
    random = draws or any(issubclass(type(item), Held) for item in reach.used)
    held = generators_among(reach.everything()) if draws else []
    with tallies_cleared(reach) as cleared, Generators(held, needed=random).seeded(0):
        changed = cleared or random or any(map(is_pygmo_problem, reach.used))
        return code.of(thing, stand_ins=True) if changed else None


def _making(provenance: Provenance, code: Fingerprints) -> tuple[str, set[str]]:
    """A digest of what built the problem, which stands in for the parts that cannot be read, and what is left."""
    recipe, place = provenance
    with tallies_cleared(Reach([recipe.maker])):
        digest = code.of((recipe.maker, sorted(recipe.settings.items()), place), stand_ins=True)
    unread = set(code.unread)
    if unread and recipe.file:
        digest = code.of((digest, recipe.member, source_of(str(recipe.file))))
    return digest, unread
