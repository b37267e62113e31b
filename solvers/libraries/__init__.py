"""Solvers of other packages, behind thin adapters."""
