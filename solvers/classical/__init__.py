"""Solvers without a population: the simplex, SLSQP and random search."""
