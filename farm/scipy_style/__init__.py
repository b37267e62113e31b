"""`farm.minimize`: one run on one problem, stated as SciPy states it."""
