"""The over-penalty approach: ISR's strategy, with every feasible point ranked above every infeasible one.

Runarsson and Yao (2005), IEEE Transactions on Systems, Man, and Cybernetics C 35(2), 233-243.
"""

from solvers.solver import Builtin
from solvers.strategies.isr import ISR, search

SOLVER = Builtin("opa", search, ISR(parents=60, children=400, pf=0.0), revision=1)
