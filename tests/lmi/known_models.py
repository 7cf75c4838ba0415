"""Seeded models whose answers come from closed forms or exact arithmetic, and owe nothing to a solver.

Where a rounded number would change the answer, the data are small integers times powers of two.
"""

import math
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np
import picos
from scipy import special

from lmifir import lmi

PI = np.pi


@dataclass
class Known:
    objective: object
    inequalities: list
    constraints: list = field(default_factory=list)
    direction: str = "min"
    truth: object = 0
    """The optimum, "infeasible" or "unbounded". A Fraction is exact, and a float has a closed form's rounding."""
    unit: float = 0.0
    """What an optimum of zero is measured against."""


def unit(rng):
    """A power of two from 1e-8 to 1e8."""
    return 2.0 ** int(rng.integers(-27, 28))


def variable(rng, name, count=1):
    """Each entry is in a unit of its own."""
    return picos.Constant(np.diag([unit(rng) for _ in range(count)])) * picos.RealVariable(name, count)


def integers(rng, *shape, most=4):
    return rng.integers(-most, most + 1, size=shape).astype(float)


def touching(rng, is_complex=False):
    """The lags of a power that is zero at a frequency, and that frequency."""
    cosine = rng.integers(-8, 9) / 8
    null, w = ([1, -1j], PI / 2) if is_complex else ([1, -2 * cosine, 1], math.acos(cosine))
    rest = integers(rng, rng.integers(0, 7), most=2)
    taps = np.convolve(null, np.r_[3, rest + (1j * integers(rng, len(rest), most=1) if is_complex else 0)])
    return np.correlate(taps, taps, "full")[len(taps) - 1 :], w


def lifted(rng, is_complex=False):
    """Lags whose least value is a power of two, down to 1e-11 of the first; that value; and a band where it lies."""
    lags, w = touching(rng, is_complex)
    depth = 2.0 ** (math.ceil(math.log2(lags[0].real)) - int(rng.integers(3, 38)))
    lags[0] += depth
    return lags, depth, None if rng.random() < 0.5 else (w - rng.uniform(0.01, 1), w + rng.uniform(0.01, 1))


def dip(rng):
    (lags, depth, band), t, s = lifted(rng, rng.random() < 0.3), variable(rng, "t"), unit(rng)
    inequality = lmi.between(s * lags, s * t, None, band)
    if rng.random() < 0.7:
        return Known(t, [inequality], direction="max", truth=Fraction(depth))
    share = rng.choice([0.9, 1.1])
    return Known(None, [inequality], [t >= share * depth], truth=0 if share < 1 else "infeasible")


def needle(rng):
    """The slack stays 1 at one end while it grows to 1e11 at the other."""
    g, slope, s, sign = variable(rng, "g"), 2 - 10 ** rng.uniform(-11, -1), unit(rng), rng.choice([-1.0, 1.0])
    inequality, most = lmi.nonnegative([s * (1 + g * slope), s * sign * g]), 1 / (2 - Fraction(slope))
    if rng.random() < 0.6:
        return Known(g, [inequality], direction="max", truth=most)
    share = rng.choice([0.9, 1.1])
    return Known(None, [inequality], [g >= share * float(most)], truth=0 if share < 1 else "infeasible")


def pole(rng):
    """The peak power of one pole, inside the circle or outside, on a band that holds its angle or ends short of it."""
    radius, g, s = 1 + rng.choice([-1, -1, 1]) * 10 ** rng.uniform(-6, -0.5), variable(rng, "g"), unit(rng)
    turn, angle = [(1, 0.0), (-1, PI), (1j, PI / 2)][rng.integers(3)]
    offset = 10 ** rng.uniform(-4, 0) if turn == 1 and rng.random() < 0.5 else 0.0
    band = (offset, offset + 2) if offset else None if rng.random() < 0.5 else (angle - 0.3, angle + 0.5)
    power = s**2 / ((1 - radius) ** 2 + 4 * radius * math.sin(offset / 2) ** 2)
    return Known(g, [lmi.generalized_kyp([[radius * turn]], [[s]], picos.block([[1, 0], [0, -g]]), band)], truth=power)


def resonance(rng):
    """The peak of `1 / (z^2 + a z + b)`, as a power in state space or as a gain."""
    radius, g, s = 1 - 10 ** rng.uniform(-6, -1), variable(rng, "g"), unit(rng)
    a, b = -2 * radius * math.cos(rng.uniform(0.2, PI - 0.2)), radius**2
    least = (1 - Fraction(b)) ** 2 * (1 - Fraction(a) ** 2 / (4 * Fraction(b)))
    if rng.random() < 0.4:
        return Known(g, [lmi.bounded_real(0, g, target=s, denominator=[1, a, b])], truth=s / math.sqrt(least))
    theta = picos.block([[np.diag([0.0, 1.0]), np.zeros((2, 1))], [np.zeros((1, 2)), -g]])
    return Known(g, [lmi.generalized_kyp([[-a, -b], [1, 0]], [[s], [0]], theta)], truth=Fraction(s) ** 2 / least)


def elliptic_depth(order, edges, ripple_db):
    """The attenuation of the elliptic filter in dB, by the degree equation."""
    m = (math.tan(edges[0] / 2) / math.tan(edges[1] / 2)) ** 2
    nome, k = math.exp(-order * PI * special.ellipkm1(m) / special.ellipk(m)), np.arange(30)
    modulus = 4 * math.sqrt(nome) * ((nome ** (k * (k + 1))).sum() / (2 * (nome ** (k * k)).sum() - 1)) ** 2
    return 10 * math.log10(1 + (10 ** (ripple_db / 10) - 1) / modulus**2)


def elliptic_mask(order, edges, spare_db, is_monic, ripple_db=1.0):
    """A mask on the power B / A that the elliptic filter meets with so much to spare."""
    a, b = picos.RealVariable("a", order + 1), picos.RealVariable("b", order + 1)
    level = 10 ** ((spare_db - elliptic_depth(order, edges, ripple_db)) / 10)
    inequalities = [
        lmi.nonnegative(b),
        lmi.between(a, 0 if is_monic else 1, None),
        lmi.between(b, 10 ** (-ripple_db / 10) * a, a, (0, edges[0])),
        lmi.between(b, None, level * a, (edges[1], PI)),
    ]
    return Known(None, inequalities, [a[0] == 1] * is_monic, truth=0 if spare_db > 0 else "infeasible")


def elliptic(rng):
    order, low = int(rng.integers(2, 9)), rng.uniform(0.05, 0.7)
    edges = PI * low, PI * (low + min(low, 0.25) * rng.uniform(0.2, 1))
    return elliptic_mask(order, edges, rng.choice([-1.0, 1.0]), bool(rng.random() < 0.5), rng.choice([0.1, 1.0, 3.0]))


def chebyshev(rng):
    """How high a polynomial gets at DC that lies between 0 and 1 from an edge on."""
    count, edge = int(rng.integers(2, 16)), rng.uniform(0.1, 1.2)
    r, s = variable(rng, "r", count), 10 ** rng.uniform(-8, 8)
    peak = s * math.cosh((count - 1) * math.acosh(1 / math.cos(edge / 2))) ** 2
    return Known(2 * picos.sum(r) - r[0], [lmi.between(r, 0, s, (edge, PI))], direction="max", truth=peak)


def fejer(rng):
    """The largest lag of a power with a given mean (Fejer; Egervary and Szasz)."""
    count, s = int(rng.integers(2, 25)), 10 ** rng.uniform(-8, 8)
    r, k = variable(rng, "r", count), int(rng.integers(1, count))
    most = s * math.cos(PI / ((count - 1) // k + 2))
    return Known(r[k], [lmi.nonnegative(r)], [r[0] == s], "max", most)


def tail(rng):
    """The best fit of some taps to one pole has an error of constant modulus."""
    count, a, s = int(rng.integers(1, 12)), rng.uniform(0.3, 0.99), 10 ** rng.uniform(-8, 8)
    h, t = variable(rng, "h", count), variable(rng, "t")
    if rng.random() < 0.3:
        h, a = h + 1j * variable(rng, "k", count), 1j * a
    inequality = lmi.bounded_real(h, t, target=s, denominator=[1, -a])
    return Known(t, [inequality], truth=s * abs(a) ** count / (1 - abs(a) ** 2))


def spectrum(rng):
    """A diagonal of dips in other coordinates, or a diagonal of gains between two turns."""
    order, t = int(rng.integers(2, 4)), variable(rng, "t")
    if rng.random() < 0.4:
        taps, s = rng.uniform(0, 1, size=(4, order)), 10 ** rng.uniform(-8, 8)
        left, right = (np.linalg.qr(rng.normal(size=(order, order)))[0] for _ in range(2))
        inequality = lmi.bounded_real([s * left * row @ right for row in taps], t, (0, rng.uniform(0.5, PI)))
        return Known(t, [inequality], truth=s * taps.sum(axis=0).max())
    dips = [lifted(rng)[:2] for _ in range(order)]
    count, mix = max(len(lags) for lags, _ in dips), np.triu(integers(rng, order, order, most=1), 1) + np.eye(order)
    diagonals = np.array([np.pad(lags, (0, count - len(lags))) for lags, _ in dips]).T
    first, *others = (picos.Constant(mix.T * row @ mix) for row in diagonals)
    inequality = lmi.nonnegative([first - t * picos.Constant(mix.T @ mix), *others])
    return Known(t, [inequality], direction="max", truth=Fraction(min(depth for _, depth in dips)))


def linear(rng):
    """From a point and multipliers that are complementary, with zeros on both sides and repeated equalities."""
    count = int(rng.integers(2, 9))
    rows, x, best = integers(rng, rng.integers(1, 3 * count), count), variable(rng, "x", count), integers(rng, count)
    slacks, fate = integers(rng, len(rows)).clip(0), rng.random()
    weights, equal = integers(rng, len(rows)).clip(0) * (slacks == 0), integers(rng, rng.integers(0, count), count)
    if fate < 0.15:
        # No row falls along the first axis, and the objective does.
        rows[:, 0], equal[:, 0], slacks = abs(rows[:, 0]), 0, slacks + 1
    slope = weights @ rows + integers(rng, len(equal)) @ equal
    constraints = [(s := unit(rng)) * (x | row) >= s * (row @ best - k) for row, k in zip(rows, slacks, strict=True)]
    constraints += [(s := unit(rng)) * (x | row) == s * (row @ best) for row in [*equal, *equal[:1]]]
    if fate < 0.15:
        return Known((x | np.r_[0, slope[1:]]) - x[0], [], constraints, truth="unbounded")
    if fate < 0.3:
        total = rows.sum(axis=0)
        constraints.append((x | total) <= total @ best - slacks.sum() - 2.0 ** -int(rng.integers(0, 30)))
        return Known(x | slope, [], constraints, truth="infeasible")
    return Known((s := unit(rng)) * (x | slope), [], constraints, truth=Fraction(s * (slope @ best)), unit=s)


def dependent(rng):
    """Equalities that are nearly dependent, or quite."""
    x, step, s = variable(rng, "x", 2), 2.0 ** -int(rng.integers(10, 46)) * (rng.random() < 0.8), unit(rng)
    constraints = [s * (x[0] + x[1]) == s, x[0] + (1 + step) * x[1] == 2]
    return Known(x[1], [lmi.nonnegative([x[1], 1])], constraints, truth=1 / Fraction(step) if step else "infeasible")


def second_order(rng):
    count, s, kind = int(rng.integers(2, 8)), unit(rng), rng.integers(6)
    x, normal, centre = variable(rng, "x", count), np.r_[1, integers(rng, count - 1)], integers(rng, count)
    square, plane = Fraction(int(normal @ normal)), (x | normal) >= normal @ centre + 3
    if kind == 0:
        return Known(abs(s * (x - centre)), [], [plane], truth=3 * s / math.sqrt(square))
    if kind == 1:
        return Known(abs(s * (x - centre)) ** 2, [], [plane], truth=9 * Fraction(s) ** 2 / square)
    if kind == 2:
        share = rng.choice([0.999999, 1.000001])
        ball = abs(s * (x - centre)) <= s * share * 3 / math.sqrt(square)
        return Known(None, [], [plane, ball], truth=0 if share > 1 else "infeasible")
    if kind == 3:
        # A concave quadratic with a tiny constant, on the unit ball that its peak lies outside of.
        gain = s * (10 ** rng.uniform(-20, -12) + 2 * (x | normal) - x.T * x / 2)
        return Known(gain, [], [abs(x) <= 1], "max", s * (2 * math.sqrt(square) - 0.5))
    t, u = variable(rng, "t"), variable(rng, "u")
    cone = (t // u // (x - centre)) << picos.rsoc()
    if kind == 4:
        return Known(s * t + u / s, [], [plane, cone], truth=6 / math.sqrt(square))
    return Known(t - u, [], [plane, cone], truth="unbounded")


def semidefinite(rng):
    """From a slack and a dual on complementary axes, which may leave some to neither, in other coordinates."""
    order, count, s = int(rng.integers(2, 7)), int(rng.integers(1, 7)), unit(rng)
    is_complex, rank, fate = rng.random() < 0.3, int(rng.integers(1, order)), rng.random()

    def draw(most):
        return integers(rng, order, order, most=most) + (
            1j * integers(rng, order, order, most=most) if is_complex else 0
        )

    mix = np.triu(draw(1), 1) + np.eye(order)
    back = np.linalg.inv(mix).round()
    slack = mix.conj().T * (rng.integers(0, 4, order) * (np.arange(order) < rank)) @ mix
    dual = back * (rng.integers(1, 4, order) * (np.arange(order) >= rank)) @ back.conj().T
    terms = [np.eye(order), *((m := draw(2)) + m.conj().T for _ in range(count - 1))]
    x, best = variable(rng, "x", count), integers(rng, count)
    matrix = picos.sum([(x[k] - best[k]) * picos.Constant(s * term) for k, term in enumerate(terms)]) + s * slack
    slope = np.array([np.trace(dual @ term).real for term in terms])
    if fate < 0.15:
        return Known(-(x | slope), [], [matrix >> 0], truth="unbounded")
    if fate < 0.3:
        short = (x | slope) <= slope @ best - 2.0 ** -int(rng.integers(0, 16))
        return Known(None, [], [matrix >> 0, short], truth="infeasible")
    return Known(x | slope, [], [matrix >> 0], truth=Fraction(slope @ best), unit=1.0)


def eigenvalue(rng):
    """The least eigenvalue of a matrix, down to 1e-11 of the others, or the least value of a quadratic."""
    order, s, t = int(rng.integers(2, 7)), unit(rng), variable(rng, "t")
    depth, root = 2.0 ** -int(rng.integers(0, 33)), integers(rng, order - 1, order)
    if rng.random() < 0.6:
        matrix = s * (root.T @ root + depth * np.eye(order))
        return Known(t, [], [matrix - s * t * picos.I(order) >> 0], "max", Fraction(depth))
    x, best, form = variable(rng, "x", order), integers(rng, order), root.T @ root + np.eye(order)
    square = x.T * picos.Constant(form) * x - 2 * (x | form @ best) + (best @ form @ best + depth)
    return Known(s * square, [], truth=Fraction(s * depth))


def ray(rng):
    """A polynomial that is nowhere negative may be added for ever, even one that touches zero."""
    (lags, depth, band), t, s = lifted(rng), variable(rng, "t"), unit(rng)
    lags[0] -= depth * rng.choice([0, 1])
    inequality = lmi.nonnegative(s * t * picos.Constant(lags) + s * np.eye(1, len(lags))[0], band)
    return Known(t, [inequality], direction="max", truth="unbounded")


KINDS = (dip, needle, pole, resonance, elliptic, chebyshev, fejer, tail, spectrum, linear, dependent, second_order)
KINDS += (semidefinite, ray, elliptic, eigenvalue)
