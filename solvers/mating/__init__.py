"""Honey bee mating optimisation."""
