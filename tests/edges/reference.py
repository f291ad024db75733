"""Writes the true derivatives of each rule at its edges: `python3 reference.py > reference.txt`. It needs mpmath.

They are differences of the function's values, at a precision that leaves every digit of a double right. A line has the
rule, its two arguments, and its derivatives by x, y, xx, xy and yy. A `-` is one that does not exist or is not judged.
"""

import itertools
import math
from collections.abc import Callable, Iterator

import mpmath as mp
from mpmath import mpf

Rule = Callable[[mpf, mpf], mpf]

LARGEST = 1.7976931348623157e308
SIZES = [5e-324, 1e-310, 1e-200, 1e-155, 1e-100, 1e-20, 1e-8, 0.5, 1 - 2**-53, 1.0, 1 + 2**-52, 2.5, 19.5, 26.5, 170.5, 370.0, 709.5, 744.0]
SIZES += [1e8, 1e17, 1e100, 1e155, 1e200, LARGEST, math.inf]
FEWER = [5e-324, 1e-200, 0.5, 1.0, 3.0, 1e100, 1e200, LARGEST]


def signed(sizes: list[float]) -> list[float]:
    return [0.0, -0.0, *sizes, *(-size for size in sizes)]


def power(x: mpf, y: mpf) -> mpf:
    return mp.power(x, y) if x > 0 else mp.nan


def remainder(whole: Callable[[mpf], mpf]) -> Rule:
    return lambda x, y: x - y * whole(x / y)


def of_one(function: Callable[[mpf], mpf]) -> Rule:
    return lambda x, _: function(x)


UNARY: dict[str, Callable[[mpf], mpf]] = {
    **{name: getattr(mp, name) for name in "sqrt exp ln log10 sin cos tan asin acos atan erf erfc".split()},
    **{name: getattr(mp, name) for name in "sinh cosh tanh asinh acosh atanh sinc floor ceil".split()},
    "neg": lambda x: -x,
    "abs": abs,
    "recip": lambda x: 1 / x,
    "cbrt": lambda x: mp.sign(x) * mp.cbrt(abs(x)),
    "exp2": lambda x: mp.power(2, x),
    "exp10": lambda x: mp.power(10, x),
    "exp_m1": mp.expm1,
    "ln_1p": mp.log1p,
    "log2": lambda x: mp.log(x, 2),
    "to_degrees": mp.degrees,
    "to_radians": mp.radians,
    "fract": lambda x: x - int(x),
    "sinhc": lambda x: mp.sinh(x) / x if x else mpf(1),
    "ldexp": lambda x: 8 * x,
    "clamp": lambda x: min(max(x, mpf(-2)), mpf(2)),
    "tgamma": mp.gamma,
    "lgamma": lambda x: mp.loggamma(x).real,
    "j0": mp.j0,
    "j1": mp.j1,
    "y0": lambda x: mp.bessely(0, x),
    "y1": lambda x: mp.bessely(1, x),
    **{f"powi_{n}".replace("-", "minus_"): (lambda x, n=n: x**n) for n in [-2, -1, 0, 1, 2, 3, 7]},
    **{f"powf_{n}": (lambda x, n=n: x**n) for n in [1, 2, 3]},
    "powf_half": mp.sqrt,
    "powf_three_halves": lambda x: mp.sqrt(x) ** 3,
}
BINARY: dict[str, Rule] = {
    "add": lambda x, y: x + y,
    "sub": lambda x, y: x - y,
    "mul": lambda x, y: x * y,
    "div": lambda x, y: x / y,
    "mul_add": lambda x, y: x * y + 1,
    "midpoint": lambda x, y: (x + y) / 2,
    "powf": power,
    "log": lambda x, y: mp.log(x) / mp.log(y) if min(x, y) > 0 else mp.nan,
    "hypot": mp.hypot,
    "atan2": mp.atan2,
    "max": max,
    "min": min,
    "abs_sub": lambda x, y: max(x - y, mpf(0)),
    "copysign": lambda x, y: abs(x) * mp.sign(y),
    "rem": remainder(int),
}
# Beyond these arguments a value overflows by far, or takes too long to work out.
REACH = {"j0": 1e8, "j1": 1e8, "y0": 30.0, "y1": 30.0, "tgamma": 1e3, "lgamma": LARGEST, "sinhc": 710.0, "erf": 1e8, "erfc": 1e8}
REACH |= dict.fromkeys("sin cos tan sinc fract floor ceil".split(), LARGEST)
# Where a rule jumps, or does so between any two points of a difference.
JUMPS: dict[str, Callable[[float, float], bool]] = {
    "copysign": lambda _, y: y == 0,
    "atan2": lambda y, x: y == 0 >= x,
    "rem": lambda x, y: abs(x) > 1e30 * abs(y),
}
# These have a slow series for small arguments.
NEAREST = {"y0": 1e-20, "y1": 1e-20}
GROWING = {"exp", "exp2", "exp10", "exp_m1", "sinh", "cosh", "tanh", "sinhc"}


def stand_in(name: str, x: float) -> mpf:
    """A number at which all derivatives round to the same doubles as at x."""
    if name in GROWING and abs(x) > 5000:
        return mpf(math.copysign(5000, x))
    return mp.sign(x) * mpf(10) ** 700 if math.isinf(x) else mpf(x)


def derivatives(rule: Rule, x: mpf, y: mpf, count: int) -> list[float | None]:
    """Each is worked out on either side of the point, and exists if the two agree."""
    steps = [(min(abs(it), 1) if it else mpf(10) ** -700) * mpf(10) ** -40 for it in (x, y)]
    if count == 2:
        steps = [min(steps)] * 2
    size = max(0, min(1400, mp.log10(max(abs(x), abs(y), abs(rule(x, y)), 1))))
    with mp.workdps(int(380 + size - 2 * mp.log10(min(steps)))):

        def on_side(sign: int) -> list[mpf]:
            h, k = (sign * step for step in steps)
            f = [[rule(x + i * h, y - j * k) if i + j < 3 and j < 3 * (count - 1) + 1 else 0 for j in range(3)] for i in range(3)]
            if count == 1:
                f = [[row[0]] * 3 for row in f]
            by_x, by_y = (f[1][0] - f[0][0]) / h, (f[0][0] - f[0][1]) / k
            by_xy = (f[1][0] + f[0][1] - f[1][1] - f[0][0]) / (h * k)
            return [by_x, by_y, (f[2][0] - 2 * f[1][0] + f[0][0]) / h**2, by_xy, (f[0][2] - 2 * f[0][1] + f[0][0]) / k**2]

        def agreed(left: mpf, right: mpf) -> float | None:
            if mp.im(left) or mp.im(right) or mp.isnan(left) or mp.isnan(right):
                return None
            scale = max(abs(left), abs(right))
            return float(mp.re(left + right) / 2) if abs(left - right) <= scale * 1e-18 + mpf(10) ** -335 else None

        found = list(map(agreed, on_side(-1), on_side(1)))
    return found[:2] + [None] * 3 if None in found[:2] else found


def points() -> Iterator[tuple[str, Rule, float, float, int]]:
    for (name, function), x in itertools.product(UNARY.items(), signed(SIZES)):
        if NEAREST.get(name, 0.0) <= abs(x) <= REACH.get(name, math.inf):
            yield name, of_one(function), x, 1.0, 1
    for (name, rule), x, y in itertools.product(BINARY.items(), signed(FEWER)[1:], signed(FEWER)[1:]):
        if name != "powf" or abs(y) < 10 or x == 1:
            yield name, rule, x, y, 2


def main() -> None:
    for name, rule, x, y, count in points():
        try:
            if mp.im(rule(stand_in(name, x), mpf(y))) or name in JUMPS and JUMPS[name](x, y):
                continue
            found = derivatives(rule, stand_in(name, x), mpf(y), count)
        except (ZeroDivisionError, ValueError):
            continue
        if found[0] is not None:
            print(name, x, y, *("-" if it is None else repr(it + 0.0).removesuffix(".0") for it in found))


if __name__ == "__main__":
    main()
