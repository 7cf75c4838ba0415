"""The discrete Fourier transform in pairs of float64, with a proven error.

A complex array has its real and imaginary parts on the first axis. A stage of Stockham's algorithm turns `a, b` into
`a + b` and `(a - b) w`. In modulus, and in units of `EPSILON / 2` times `|a| + |b|`, the sum or difference errs by 1.
Each part of a complex product is two products and a sum, which err by 2 together, so the product errs by `2 sqrt 2`.
A twiddle `w` is such a product of two that err by 1 each. That is under 9 a stage.

One output depends on each input by one path, and all factors have modulus 1. So the `|a| + |b|` that feed it in one
stage add up to at most the 1-norm of the input, and its error is below `4.5 EPSILON` times that norm for each stage.
The same count holds in plain float64, with the unit roundoff in the place of `EPSILON / 2`.
"""

import functools
import math

import numpy as np
from flint import acb, fmpq

from lmifir._types import Floats
from lmifir.proof.balls import precise
from lmifir.proof.doubled import BLOCK, EPSILON, Doubled

_TIMES_J = np.array([-1.0, 1.0])


def times_j(z: Doubled) -> Doubled:
    return z.moved(lambda part: (part[::-1].T * _TIMES_J).T)


def _product(z: Doubled, w: Doubled) -> Doubled:
    return z * w[0] + times_j(z * w[1])


@precise
def turns(step: fmpq, indices: range) -> Doubled:
    """`exp(j pi step k)` for each index, from a coarse and a fine table. Each errs by less than `2.5 EPSILON`."""

    def table(chosen: range) -> Doubled:
        balls = [acb(step * k).exp_pi_i() for k in chosen]
        pairs = Doubled.of_constants([*(ball.real for ball in balls), *(ball.imag for ball in balls)])
        return pairs.moved(lambda part: part.reshape(2, -1))

    stride = math.isqrt(len(indices))
    product = _product(table(indices[::stride])[:, :, None], table(range(stride))[:, None, :])
    return product.moved(lambda part: part.reshape(2, -1)[:, : len(indices)])


@functools.lru_cache(maxsize=4)
def _twiddles(size: int) -> Doubled:
    return turns(fmpq(-2, size), range(size // 2))


def transforms(z: Doubled, *, rough: bool = False) -> tuple[Doubled, Floats]:
    """`sum_k z_k exp(-2 j pi i k / size)` for each row, and a bound on the modulus of the error of its every output.

    The axes of `z` are parts, an even number of rows, and `size`: a power of two, at least 4. Real rows have one part.
    Two of them go through one transform, so a row's error is counted from the norm of both. One stage is counted
    beyond the true ones, for parting them again or for rounding a `rough` input, which is transformed in float64.
    """
    norms = abs(z.high).sum(axis=(0, 2))
    errors = 5 * (2.0**-52 if rough else EPSILON) * z.high.shape[2].bit_length() * (norms[::2] + norms[1::2])
    values = _rough(z.high) if rough else _of_complex(z) if len(z.high) == 2 else _of_real(z[0])
    return values, np.repeat(errors, 2)


def _of_complex(z: Doubled) -> Doubled:
    _, rows, size = z.high.shape
    half, width = size // 2, min(size, BLOCK) // 2
    height, twiddles = BLOCK // 2 // width, _twiddles(size)
    for stride in (1 << stage for stage in range(size.bit_length() - 1)):
        # Butterfly `k = stride * p + q` has the twiddle `stride * p`, and goes to `stride * 2 p + q` and one stride on.
        first, second, butterflies = z[..., :half], z[..., half:], Doubled.of_floats(np.empty((2, 2, rows, half)))
        for start in range(0, half, width):
            w = twiddles[:, np.arange(start, start + width) & -stride]
            for row in range(0, rows, height):
                block = np.s_[:, row : row + height, start : start + width]
                a, b = first[block], second[block]
                butterflies[0][block], butterflies[1][block] = a + b, _product(a - b, w)
        z = butterflies.moved(functools.partial(_interleaved, stride=stride))
    return z


def _of_real(x: Doubled) -> Doubled:
    z = _of_complex(x.moved(lambda part: np.stack([part[::2], part[1::2]]))).moved(lambda part: part / 2)
    mirrored = z.moved(lambda part: np.roll(part[..., ::-1], 1, axis=-1) * -_TIMES_J[:, None, None])
    result = Doubled.of_floats(np.empty((2, *x.high.shape)))
    result[:, ::2], result[:, 1::2] = z + mirrored, times_j(mirrored - z)
    return result


def _rough(z: Floats) -> Doubled:
    parts, rows, size = z.shape
    half, values = size // 2, z[0] + 1j * (z[1] if parts == 2 else 0)
    twiddles = _twiddles(size).high[0] + 1j * _twiddles(size).high[1]
    for stride in (1 << stage for stage in range(size.bit_length() - 1)):
        a, b = values[:, :half], values[:, half:]
        halves = a + b, (a - b) * twiddles[np.arange(half) & -stride]
        values = np.stack([part.reshape(rows, -1, stride) for part in halves], axis=2).reshape(rows, size)
    return Doubled.of_floats(np.array([values.real, values.imag]))


def _interleaved(halves: Floats, stride: int) -> Floats:
    rows = halves.shape[2]
    return np.stack(list(halves.reshape(2, 2, rows, -1, stride)), axis=3).reshape(2, rows, -1)
