"""Linear and logarithmic axes, with as many ticks as a small panel has room for."""

import math

import numpy as np
from matplotlib import ticker
from matplotlib.axis import Axis

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_NARROWEST = 0.02  # decades that a logarithmic axis spans, so that three digits tell its labels apart


def scale_axis(axis: Axis, scale: str, low: float, high: float, margin: float = 0.0, floor: float = 0.0) -> None:
    """Show from `low` to `high`, and a share of that range more at each end.

    On a logarithmic axis, smaller values have been raised to `floor`, and its label says so.
    """
    axes, name = axis.axes, "x" if axis is axis.axes.xaxis else "y"
    inches = getattr(axes.bbox, "width" if name == "x" else "height") / axes.figure.dpi
    most = int(np.clip(inches / (0.4 if name == "x" else 0.22), 3, 6))
    if scale == "linear":
        size = max(abs(low), abs(high))
        spare = margin * (high - low) if high - low > 1e-14 * size else max(0.05 * size, 1e-9)
        getattr(axes, f"set_{name}lim")(low - spare, high + spare)
        crowded = name == "x" and not (1e-2 <= size < 1e9 and high - low > 0.1 * size)  # Its labels are long.
        axis.set_major_locator(ticker.MaxNLocator(most // 2 + 1 if crowded else most, steps=[1, 2, 2.5, 4, 5, 10]))
        if high - low + spare > 0.01 * size:  # Else Matplotlib's own labels are shorter, with their common offset.
            axis.set_major_formatter(lambda value, _: _short(value, size))
        if low == high:
            axis.set_ticks([low])
        return
    floor = floor if low <= floor else 0.0
    first, last = math.log10(low), math.log10(high)
    close = last - first < 0.8  # Powers of ten would not give it two labels.
    if close and floor:
        last = first + 1
    elif last - first < _NARROWEST:
        first, last = (first + last - _NARROWEST) / 2, (first + last + _NARROWEST) / 2
    first, last = first - margin * (last - first), last + margin * (last - first)
    getattr(axes, f"set_{name}scale")("log")
    getattr(axes, f"set_{name}lim")(10.0 ** max(first, -307), 10.0 ** min(last, 307))
    axis.set_minor_locator(ticker.NullLocator())
    if close and not floor:
        axis.set_major_locator(ticker.MaxNLocator(3 if name == "x" else 4, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(lambda value, _: f"{value:.4g}" if 1e-3 <= value < 1e4 else _power(value, False, 2))
        return
    axis.set_major_locator(_Powers(most + (name == "y"), floor))
    axis.set_major_formatter(lambda value, _: "≤" * math.isclose(value, floor) + _power(value, last - first < 2))


def _power(value: float, narrow: bool, decimals: int = 1) -> str:
    digits, power = f"{value:.{decimals}e}".split("e")
    digits = digits.rstrip("0").removesuffix(".")
    if (narrow or digits != "1") and -3 <= int(power) <= 4:
        return f"{value:.5g}"
    factor = "" if digits == "1" else f"{digits}·"
    return f"{factor}10{str(int(power)).translate(_SUPERSCRIPTS)}"


class _Powers(ticker.Locator):
    """A few powers of ten. Matplotlib's own locator and labels take twice as long to draw."""

    def __init__(self, most: int, floor: float) -> None:
        self.most, self.floor = most, floor

    def __call__(self) -> list[float]:
        assert self.axis is not None
        low, high = sorted(self.axis.get_view_interval())
        first, last = math.ceil(math.log10(max(low, self.floor)) - 1e-9), math.floor(math.log10(high) + 1e-9)
        if last <= first and not self.floor:
            steps = [
                [step * 10.0**power for power in (first - 1, first) for step in own] for own in ((1, 3), (1, 2, 5))
            ]
            coarse, fine = ([tick for tick in ticks if low <= tick <= high] for ticks in steps)
            return coarse if len(coarse) > 1 else fine
        stride = max(1, math.ceil((last - first + 1) / self.most))
        if self.floor:
            return [self.floor, *(10.0**power for power in range(first + stride, last + 1, stride))]
        start = math.ceil(first / stride) * stride
        return [10.0**power for power in range(start if start + stride <= last else first, last + 1, stride)]


def _short(value: float, size: float) -> str:
    """A label such as 50k or 2.5e-06, for an axis that reaches `size`."""
    unit, suffix = (1e6, "M") if 1e6 <= size < 1e9 else (1e3, "k") if 1e4 <= size < 1e6 else (1, "")
    return f"{value / unit:.6g}{suffix}".replace("-", "−") if abs(value) > 1e-12 * size else "0"
