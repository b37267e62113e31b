"""C01 to C28, as functions of y = x - o. C21 to C28 are C12 to C19 with y = M (x - o)."""

from collections.abc import Callable
from math import cos, e, exp, pi, sin, sqrt

import numpy as np

from problems.arrays import Floats
from problems.benchmark import Benchmark, Formula, Suite
from problems.choices import one_of
from problems.native.compiler import step
from problems.native.pointers import scratch
from problems.spec import format_spec
from problems.suites.cec2017 import data
from problems.suites.cec2017.matrices import ROOM, banded, multiply
from problems.suites.cec2017.optima import best_known
from problems.suites.cec2017.terms import (
    absolute_total,
    clear_end,
    cosines,
    differences,
    dot,
    largest,
    product,
    rastrigin,
    ridge,
    rosenbrock,
    sines,
    times_cosine,
    times_sine,
    total,
    valley,
    wave,
)
from problems.suites.rounding import nearest

PROBLEMS = Suite()
OUTLINES: dict[str, tuple[int, int, float | None]] = {}  # g, h and the optimum at USUAL_DIM, known without the data

USUAL_DIM = 30
ROOTS = np.sqrt(np.arange(1.0, ROOM + 1))


def _problem(bound: float, g: int = 0, h: int = 0, matrices: str = "", twin: str = "") -> Callable[[Formula], Formula]:
    """Enter a problem on [-bound, bound], with the `matrices` that its formula reads, or with its rotated twin."""

    def enter(formula: Formula) -> Formula:
        number, moved = int(formula.__name__[1:]), _moved(formula, bool(twin))

        def add(name: str, letters: str) -> None:
            def make(dim: int = USUAL_DIM) -> Benchmark:
                dim, arrays = one_of("dim", dim, data.DIMS), data.load()
                shift = np.zeros(ROOM)
                shift[:dim] = arrays[f"o{number if number <= 11 else 1}"][0, :dim]
                constants = np.concatenate([shift, *(banded(arrays[f"{letter}{dim}"]) for letter in letters)])
                return Benchmark(
                    format_spec(name, {"dim": dim}),
                    moved,
                    [(-bound, bound)] * dim,
                    g=g,
                    h=h,
                    data=constants,
                    optimum=best_known(number, dim),
                    remarks=[] if data.are_the_organisers(arrays) else [data.FOREIGN],
                )

            PROBLEMS[name], OUTLINES[name] = make, (g, h, best_known(number, USUAL_DIM))

        add(formula.__name__, matrices)
        if twin:
            add(twin, "M")
        return moved

    return enter


def _moved(formula: Formula, has_twin: bool) -> Formula:
    """The formula as a function of x. The constants are the shift, followed by any matrices."""
    of_y = step(formula)

    def moved(x: Floats, g: Floats, h: Floats, constants: Floats) -> float:
        y, matrices = scratch(ROOM)[: len(x)], constants[ROOM:]
        for i in range(len(x)):
            y[i] = x[i] - constants[i]
        clear_end(y)
        if has_twin and len(matrices):
            rotated = scratch(ROOM)[: len(x)]
            multiply(matrices, y, rotated)
            y = rotated
        return of_y(y, g, h, matrices)

    moved.__name__ = moved.__qualname__ = formula.__name__  # By this name it is pickled and its kernel is cached.
    formula.__qualname__ += "_of_y"
    return moved


@_problem(100, g=1)
def c01(y: Floats, g: Floats, h: Floats, matrices: Floats) -> float:
    g[0] = wave(y, 5000.0, 0.1 * pi, 4000.0)
    return ridge(y, 0, 1)


@_problem(100, g=1, matrices="M")
def c02(y: Floats, g: Floats, h: Floats, matrices: Floats) -> float:
    """Only the constraint is rotated."""
    z = scratch(ROOM)[: len(y)]
    multiply(matrices, y, z)
    g[0] = wave(z, 5000.0, 0.1 * pi, 4000.0)
    return ridge(y, 0, 1)


@_problem(100, g=1, h=1)
def c03(y: Floats, g: Floats, h: Floats, matrices: Floats) -> float:
    g[0] = wave(y, 5000.0, 0.1 * pi, 4000.0)
    h[0] = -times_sine(y, 0.1 * pi)
    return ridge(y, 0, 1)


@_problem(10, g=2)
def c04(y: Floats, g: Floats, h: Floats, matrices: Floats) -> float:
    g[0], g[1] = -times_sine(y, 2.0), times_sine(y, 1.0)
    return rastrigin(y)


@_problem(10, g=2, matrices="AB")
def c05(y: Floats, g: Floats, h: Floats, matrices: Floats) -> float:
    z = scratch(ROOM)[: len(y)]
    for j in range(2):
        multiply(matrices[j * len(matrices) // 2 :], y, z)
        g[j] = wave(z, 50.0, 2 * pi, 40.0)
    return rosenbrock(y)


@_problem(20, h=6)
def c06(y: Floats, g: Floats, h: Floats, matrices: Floats) -> float:
    h[0], h[1] = -times_sine(y, 1.0), times_sine(y, pi)
    h[2], h[3] = -times_cosine(y, 1.0), times_cosine(y, pi)
    z = scratch(ROOM)[: len(y)]
    for i in range(len(y)):
        z[i] = sqrt(abs(y[i]))
    clear_end(z)
    sines(z, 2.0, z)
    h[4] = dot(y, z)
    h[5] = -h[4]
    return rastrigin(y)


@_problem(50, h=2)
def c07(y: Floats, g: Floats, h: Floats, matrices: Floats) -> float:
    cosine, balance = scratch(ROOM), 0.0
    cosines(y, 0.5, cosine)
    for i in range(len(y)):
        balance += y[i] - 100 * cosine[i] + 100
    h[0], h[1] = balance, -balance
    return times_sine(y, 1.0)


@_problem(100, h=2)
def c08(y: Floats, g: Floats, h: Floats, matrices: Floats) -> float:
    h[0], h[1] = ridge(y, 0, 2), ridge(y, 1, 2)
    return largest(y)


@_problem(10, g=1, h=1)
def c09(y: Floats, g: Floats, h: Floats, matrices: Floats) -> float:
    """The organisers' C++ had another equality until September 2024."""
    g[0], h[0] = product(y, 1, 2), valley(y, 2)
    return largest(y)


@_problem(100, h=2)
def c10(y: Floats, g: Floats, h: Floats, matrices: Floats) -> float:
    h[0], h[1] = ridge(y, 0, 1), differences(y)
    return largest(y)


@_problem(100, g=1, h=1)
def c11(y: Floats, g: Floats, h: Floats, matrices: Floats) -> float:
    g[0], h[0] = product(y, 0, 1), differences(y)
    return total(y)


@_problem(100, g=2, twin="c21")
def c12(y: Floats, g: Floats, h: Floats, matrices: Floats) -> float:
    g[0], g[1] = 4 - absolute_total(y), dot(y, y) - 4
    return rastrigin(y)


@_problem(100, g=3, twin="c22")
def c13(y: Floats, g: Floats, h: Floats, matrices: Floats) -> float:
    y_total = total(y)
    g[0], g[1], g[2] = rastrigin(y) - 100, y_total - 2 * len(y), 5 - y_total
    return rosenbrock(y)


@_problem(100, g=1, h=1, twin="c23")
def c14(y: Floats, g: Floats, h: Floats, matrices: Floats) -> float:
    squares, cosine = dot(y, y), scratch(ROOM)[: len(y)]
    g[0], h[0] = 1 - abs(y[0]) + dot(y[1:], y[1:]), squares - 4
    cosines(y, 2 * pi, cosine)
    return 20 + e - 20 * exp(-0.2 * sqrt(squares / len(y))) - exp(total(cosine) / len(y))


@_problem(100, g=1, h=1, twin="c24")
def c15(y: Floats, g: Floats, h: Floats, matrices: Floats) -> float:
    """The organisers' C++ had no absolute value until September 2024."""
    f = 0.0
    for yi in y:
        f = max(f, abs(yi))
    g[0], h[0] = dot(y, y) - 100 * len(y), cos(f) + sin(f)
    return f


@_problem(100, g=1, h=1, twin="c25")
def c16(y: Floats, g: Floats, h: Floats, matrices: Floats) -> float:
    f = absolute_total(y)
    t = cos(f) + sin(f)
    g[0], h[0] = dot(y, y) - 100 * len(y), t**2 - exp(t) - 1 + e
    return f


@_problem(100, g=1, h=1, twin="c26")
def c17(y: Floats, g: Floats, h: Floats, matrices: Floats) -> float:
    """No point is feasible: at most one of the signs can be other than -1."""
    squares, signs, z = dot(y, y), 0, scratch(ROOM)[: len(y)]
    for i in range(len(y)):
        lead = abs(y[i]) - (squares - y[i] ** 2) - 1
        signs += int(lead > 0) - int(lead < 0)
        z[i] = y[i] / ROOTS[i]
    g[0], h[0] = 1 - signs, squares - 4 * len(y)
    clear_end(z)
    cosines(z, 1.0, z)
    return 1 + squares / 4000 - product(z, 0, 1)


@_problem(100, g=2, h=1, twin="c27")
def c18(y: Floats, g: Floats, h: Floats, matrices: Floats) -> float:
    z, stepped = scratch(ROOM)[: len(y)], scratch(ROOM)[: len(y)]
    for i in range(len(y)):
        z[i], stepped[i] = y[i] - 1, y[i] if abs(y[i]) < 0.5 else nearest(2 * y[i]) / 2
    clear_end(z)
    clear_end(stepped)
    sines(z, pi, z)
    g[0], g[1] = 1 - absolute_total(y), dot(y, y) - 100 * len(y)
    h[0] = 100 * valley(y, 1) + product(z, 0, 1) ** 2
    return rastrigin(stepped)


@_problem(50, g=2, twin="c28")
def c19(y: Floats, g: Floats, h: Floats, matrices: Floats) -> float:
    """No point is feasible: g1 is at least 10 (D - 1) (e^5 - 1)."""
    f, pairs, sine = 0.0, 0.0, scratch(ROOM)[: len(y)]
    for yi in y:
        f += sqrt(abs(yi)) + 2 * sin(yi**3)  # The cube is too large for our own sine.
    for i in range(len(y) - 1):
        pairs += exp(-0.2 * sqrt(y[i] ** 2 + y[i + 1] ** 2))
    sines(y, 2.0, sine)
    g[0], g[1] = 10 * (len(y) - 1) * exp(5.0) - 10 * pairs, dot(sine, sine) - len(y) / 2
    return f


@_problem(100, g=2)
def c20(y: Floats, g: Floats, h: Floats, matrices: Floats) -> float:
    """The denominator has r, where Schaffer's function has r^2."""
    f, r, sine = 0.0, scratch(ROOM)[: len(y)], scratch(ROOM)
    for i in range(len(y)):
        r[i] = sqrt(y[i] ** 2 + y[i + 1 if i + 1 < len(y) else 0] ** 2)
    clear_end(r)
    sines(r, 1.0, sine)
    for i in range(len(y)):
        f += 0.5 + (sine[i] ** 2 - 0.5) / (1 + 0.001 * r[i]) ** 2
    c = cos(total(y))
    g[0], g[1] = c**2 - 0.25 * c - 0.125, exp(c) - exp(0.25)
    return f
