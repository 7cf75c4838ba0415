"""The usual routes to a lowpass with the least stopband. Each returns an autocorrelation, or taps."""

import numpy as np
import scipy.sparse
from numpy.polynomial import chebyshev
from scipy import optimize, signal


def corridor(spec):
    """The passband and stopband edges in radians, and the passband's bounds on the power."""
    mask, scale = spec.mask[0], 2 * np.pi / spec.fs
    return (
        mask.band[1] * scale,
        spec.minimize.bands[0][0] * scale,
        10 ** (mask.min_db / 10),
        10 ** (mask.max_db / 10),
    )


def sampled_rows(spec):
    """The power on 15 even points a tap: in the passband, in the stopband, and everywhere."""
    passband, stopband, *_ = corridor(spec)
    w = np.linspace(0, np.pi, 15 * spec.numtaps)
    rows = np.cos(np.outer(w, np.arange(spec.numtaps))) * np.r_[1, np.full(spec.numtaps - 1, 2)]
    return rows[w <= passband], rows[w >= stopband], rows


def lp_clarabel(spec):
    import cvxpy as cp

    (passing, stopping, whole), (*_, low, high) = sampled_rows(spec), corridor(spec)
    r, peak = cp.Variable(spec.numtaps), cp.Variable()
    limits = [passing @ r >= low, passing @ r <= high, stopping @ r <= peak, whole @ r >= 0]
    cp.Problem(cp.Minimize(peak), limits).solve(solver=cp.CLARABEL)
    return r.value


def lp_highs(spec):
    (passing, stopping, whole), (*_, low, high) = sampled_rows(spec), corridor(spec)
    parts = [(-passing, 0, -low), (passing, 0, high), (stopping, -1, 0), (-whole, 0, 0)]
    rows = np.vstack([np.c_[a, np.full(len(a), t), np.full(len(a), b)] for a, t, b in parts])
    cost = np.eye(1, spec.numtaps + 1, spec.numtaps)[0]
    result = optimize.linprog(cost, rows[:, :-1], rows[:, -1], bounds=(None, None), method="highs")
    return result.x[:-1] if result.success else None


def _times_square(factor, size, count):
    """A Gram matrix of Chebyshev polynomials, to the first `count` coefficients of `factor` times its square."""
    i, j = np.indices((size, size)).reshape(2, -1)
    places = np.r_[i + j, abs(i - j)], np.tile(np.arange(size * size), 2)
    square = scipy.sparse.csr_array((np.full(2 * size * size, 0.5), places), shape=(2 * size - 1, size * size))
    product = np.zeros((count, 2 * size - 1))
    for k in range(2 * size - 1):
        column = chebyshev.chebmul(factor, np.eye(1, k + 1, k)[0])
        product[: len(column), k] = column
    return scipy.sparse.csr_array(product) @ square


def sdp_clarabel(spec):
    """Markov and Lukacs's sums of squares, equated to the autocorrelation coefficient by coefficient."""
    import cvxpy as cp

    n, (passband, stopband, low, high) = spec.numtaps, corridor(spec)
    r, peak, one = cp.Variable(n), cp.Variable(), np.eye(1, n)[0]
    power = cp.multiply(np.r_[1, np.full(n - 1, 2)], r)

    def nonnegative(coefficients, a, b):
        ends = [-a, 1], [b, -1]
        terms = [([1], n // 2 + 1), (chebyshev.chebmul(*ends), n // 2)] if n % 2 else [(e, n // 2) for e in ends]
        grams = [(factor, cp.Variable((size, size), PSD=True)) for factor, size in terms]
        return coefficients == sum(_times_square(f, gram.shape[0], n) @ cp.vec(gram, order="F") for f, gram in grams)

    limits = [
        nonnegative(power - low * one, np.cos(passband), 1),
        nonnegative(high * one - power, np.cos(passband), 1),
        nonnegative(peak * one - power, -1, np.cos(stopband)),
        nonnegative(power, -1, 1),
    ]
    cp.Problem(cp.Minimize(peak), limits).solve(solver=cp.CLARABEL)
    return r.value


def remez_then_minimum_phase(spec, optimum_db):
    """One call of each. It is told the optimum, which spares it the search for its band weights."""
    passband, stopband, low, high = corridor(spec)
    weight = (high - low) / 10 ** (optimum_db / 10)
    bands = [0, passband, stopband, np.pi]
    try:
        power = signal.remez(2 * spec.numtaps - 1, bands, [1, 0], weight=[1, weight], fs=2 * np.pi, maxiter=100)
    except ValueError:
        return None
    return signal.minimum_phase(power, method="hilbert")
