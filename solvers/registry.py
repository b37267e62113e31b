"""The built-in solvers by name. Each is `SOLVER` in the module of that name, in its family's folder."""

import importlib
from typing import NamedTuple

from problems.errors import unknown
from problems.spec import parse_spec
from solvers.libraries.catalogue import library_solver
from solvers.solver import Solver


class Listing(NamedTuple):
    family: str
    about: str


SOLVERS = {
    "abc": Listing("bees", "Artificial Bee Colony for constrained problems (Karaboga and Akay 2011)"),
    "abc-2007": Listing("bees", "ABC with onlookers by fitness alone (Karaboga and Basturk 2007)"),
    "abc-basic": Listing("bees", "The original ABC, which moves one coordinate (Karaboga 2005)"),
    "abc-sqp": Listing("abc_sqp", "A colony with SQP and repair of equalities; the default"),
    "aschea": Listing("strategies", "Adaptive segregational constraint handling (Hamida and Schoenauer 2002)"),
    "colshade": Listing("differential", "L-SHADE with Levy flights, for constraints (Gurrola-Ramos and others 2020)"),
    "de": Listing("differential", "Differential evolution, DE/rand/1/bin"),
    "debs-abc": Listing("bees", "Best-guided ABC with an orthogonal start and relaxed rules (Taher)"),
    "emag-es": Listing("strategies", "Matrix adaptation ES with epsilon levels and repair (Hellwig and Beyer 2018)"),
    "eps-de": Listing("differential", "Epsilon-constrained DE, winner of CEC 2006 (Takahama and Sakai)"),
    "ga": Listing("genetic", "Real-coded genetic algorithm with Deb's rules (Mezura-Montes and Coello)"),
    "ga-tawhid": Listing("genetic", "The genetic algorithm of Tawhid and Manke (2017)"),
    "hbmo": Listing("mating", "Honey bee mating optimisation (Tawhid and Manke 2017)"),
    "hbmo-nm": Listing("mating", "HBMO followed by Nelder-Mead (Tawhid and Manke 2017)"),
    "hm": Listing("genetic", "Homomorphous mapping (Koziel and Michalewicz 1999)"),
    "isr": Listing("strategies", "Improved stochastic ranking (Runarsson and Yao 2005)"),
    "l-shade": Listing("differential", "L-SHADE (Tanabe and Fukunaga 2014); with constraints, plus Deb's rules"),
    "nelder-mead": Listing("classical", "The Nelder-Mead simplex method, with restarts"),
    "opa": Listing("strategies", "Over-penalty approach (Runarsson and Yao 2005)"),
    "pso": Listing("swarms", "Particle swarm on a ring, with Deb's rules"),
    "random-search": Listing("classical", "Uniform random sampling"),
    "slsqp": Listing("classical", "SciPy's SLSQP from random starts"),
    "smes": Listing("strategies", "Simple multimembered evolution strategy (Mezura-Montes and Coello)"),
    "sr": Listing("strategies", "Stochastic ranking (Runarsson and Yao 2000)"),
}
DEFAULT = "abc-sqp"


def get_solver(spec: str) -> Solver:
    """The solver that a text such as `abc:mr=0.5` names."""
    name, settings = parse_spec(spec)
    if "." in name:
        return library_solver(name).configure(**settings)
    if name.lower() not in SOLVERS:
        raise unknown("solver", name, SOLVERS)
    module = f"solvers.{SOLVERS[name.lower()].family}.{name.lower().replace('-', '_')}"
    solver: Solver = importlib.import_module(module).SOLVER
    return solver.configure(**settings)
