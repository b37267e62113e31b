"""Reads tables that others made: a file becomes a grid, the grid blocks, and their cells labelled numbers."""

NO_RESULT, NOT_AVAILABLE = "–", "NA"  # A paper's dash says that no feasible point was found.
