"""A sine and cosine without calls or branches, of a number or of a pack of them.

They are within 2 units in the last place for |x| up to 1e5.
"""

import math

from problems.native.compiler import step
from problems.native.packs import has_bit, pack, rint, unpack, where

# pi/2 in three parts. The first two have 33 bits, so their products with a quadrant number are exact.
HALF_PI = (1.5707963267341256, 6.077100506303966e-11, 2.0222662487959506e-21)
WHOLE = 1.5 * 2.0**52  # Added to a whole number, it leaves that number's last bits at the end of the mantissa.
S3, S5, S7, S9, S11, S13, S15, S17 = ((-1) ** k / math.factorial(2 * k + 1) for k in range(1, 9))
C2, C4, C6, C8, C10, C12, C14, C16 = ((-1) ** k / math.factorial(2 * k) for k in range(1, 9))


@step
def _sine(x: float, quarter_turns: float) -> float:
    """sin(x + quarter_turns * pi/2), by Taylor series on [-pi/4, pi/4]."""
    k = rint(x * (2 / math.pi))
    r = x - k * HALF_PI[0] - k * HALF_PI[1] - k * HALF_PI[2]
    z = r * r
    z2 = z * z
    z4 = z2 * z2
    odd = S3 + z * S5 + z2 * (S7 + z * S9) + z4 * (S11 + z * S13 + z2 * (S15 + z * S17))
    even = C4 + z * C6 + z2 * (C8 + z * C10) + z4 * (C12 + z * C14 + z2 * C16)
    sine, cosine = r + r * z * odd, 1.0 + (C2 * z + z2 * even)
    quadrant = k + (quarter_turns + WHOLE)
    value = where(has_bit(quadrant, 0), cosine, sine)
    return where(has_bit(quadrant, 1), -1.0 * value, value)


@step
def sin(x: float) -> float:
    return _sine(x, 0.0)


@step
def cos(x: float) -> float:
    return _sine(x, 1.0)


@step
def sines(a: float, b: float, c: float = 0.0, d: float = 0.0) -> tuple[float, ...]:
    """Four sines for the price of one."""
    return unpack(sin(pack(a, b, c, d)))
