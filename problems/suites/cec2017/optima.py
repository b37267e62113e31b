"""The best known values, with equalities met to 1e-4. The organisers give none, so they follow from the formulas."""

from math import asin, cos, e, exp, pi, sqrt

# Found by local search. In C12 four entries of y are near 0.995, and the others equal.
C12 = {10: 3.98790246166, 30: 3.98252523528, 50: 3.98144967090, 100: 3.98064296478}
# In C18, y = (1, ..., 1) gives D. From 37 variables on, y = (0.56, 0.56^2, 0.56^4, ...) is better.
C18 = {10: 10.0, 30: 30.0, 50: 36.46929, 100: 36.37697}


def best_known(number: int, dim: int) -> float | None:
    """Of C01 to C20, and so of the twins too. C17 and C19 have no feasible point, and C07 and C20 no known optimum."""
    radius = sqrt(4 - 1e-4)
    values = {
        **dict.fromkeys((1, 2, 3, 4, 5, 6, 13, 16), 0.0),
        8: -0.01 / _norm(dim // 2),
        9: (1 - sqrt(1 + 0.04 / sqrt(dim / 2 - 1))) / 2 if dim // 2 % 2 else 0.0,  # g1 needs an odd number of factors.
        10: -0.01 / _norm(dim),
        11: -0.01 * _norm(dim - 1),
        12: C12[dim],
        14: 20 + e - 20 * exp(-0.2 * radius / sqrt(dim)) - exp((dim - 1 + cos(2 * pi * radius)) / dim),
        15: 3 * pi / 4 - asin(1e-4 / sqrt(2)),
        18: C18[dim],
    }
    # Rounded, so that the last bits of a platform's exp do not make it another problem.
    return float(f"{values[number]:.12g}") if number in values else None


def _norm(n: int) -> float:
    """The length of (1, 2, ..., n)."""
    return sqrt(n * (n + 1) * (2 * n + 1) / 6)
