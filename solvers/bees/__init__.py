"""Artificial Bee Colony solvers."""
