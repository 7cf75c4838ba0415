"""A dense cone program in the taps themselves, on CVXOPT, written without any of lmifir's numerics.

It serves mirrored taps and free phase, if they are short and shallow. Sampling relaxes the problem, so its optimum lies
a little below the true one.
"""

import itertools

import cvxopt
import numpy as np
import scipy.linalg

from tests import oracle

KINDS = ("peak", "energy", "error", "least_squares")


def stacked(values):
    return np.concatenate([values.real, values.imag])


class DenseTaps:
    """The taps are `fixed + free @ x`. A row is `[on x, on t, constant]`."""

    def __init__(self, spec, numtaps, density=24):
        self.spec, self.numtaps, self.density = spec, numtaps, density
        self.mirror = {"linear": 1, "antisymmetric": -1}.get(spec.phase, 0)
        taps = np.c_[np.eye(numtaps), 1j * np.eye(numtaps)] if spec.complex_taps else np.eye(numtaps) + 0j
        ties = [stacked(taps - self.mirror * taps[::-1].conj()) * abs(self.mirror)]
        fixed = np.zeros(numtaps)
        if spec.nyquist:
            ties.append(stacked(taps[numtaps // 2 % spec.nyquist :: spec.nyquist]))
            fixed[numtaps // 2] = 1 / spec.nyquist
        self.affine = np.c_[taps @ scipy.linalg.null_space(np.vstack(ties)), np.zeros(numtaps), fixed]
        self.level, self.one = np.eye(self.affine.shape[1])[-2:]

    def centred(self, f, less=0):
        """Rows of `H - less` without the centre's delay, turned so that mirrored taps give a real amplitude."""
        w = np.asarray(oracle.radians(self.spec, f), dtype=float)
        rows = np.exp(-1j * np.outer(w, np.arange(self.numtaps))) @ self.affine
        rows[:, -1] -= np.asarray(less, dtype=complex)
        return rows * np.exp(0.5j * w * (self.numtaps - 1))[:, None] / (1j if self.mirror < 0 else 1)

    def grid(self, band, *levels):
        return oracle.grid(self.spec, self.numtaps, band, *levels, density=self.density)

    def within(self, rows, head):
        """Each row's modulus is at most `head`."""
        if self.mirror:
            return [("l", np.vstack([head - rows.real, head + rows.real]))]
        return [("q", np.array([head, row.real, row.imag])) for row in rows]

    def masks(self, signs, widened):
        cones = []
        for band, side, level, response in oracle.mask_bounds(self.spec):
            f = self.grid(band, level, response)
            rows = self.centred(f) * 10 ** ((oracle.level_db(response, f) - oracle.level_db(level, f)) / 20)[:, None]
            if side > 0:
                cones += self.within(rows, self.one + widened * self.level)
            else:
                cones.append(("l", signs[band] * rows.real - self.one + widened * self.level))
        if self.spec.max_energy_db is not None:
            rows = stacked(self.affine) / 10 ** (self.spec.max_energy_db / 20)
            cones.append(("q", np.vstack([self.one + widened * self.level, rows])))
        return cones

    def objective(self, unit):
        goal, cones = self.spec.minimize, []
        for response in goal.responses or [0.0]:
            roots = []
            for k, band in enumerate(goal.bands):
                weight, weight_db = (goal.weights or [1] * 256)[k], (goal.weights_db or [0.0] * 256)[k]
                is_integral = goal.kind in ("energy", "least_squares")
                f, w = oracle.rule(self.spec, self.numtaps, band, response)
                f = f if is_integral else self.grid(band, response, weight_db)
                rows = self.centred(f, oracle.desired(self.spec, self.numtaps, k, f) if goal.desired else 0)
                rows *= 10 ** ((oracle.level_db(response, f) + oracle.level_db(weight_db, f)) / 20)[:, None] / unit
                if is_integral:
                    roots.append(stacked(rows * np.sqrt(weight * w / np.pi)[:, None]))
                else:
                    cones += self.within(weight * rows, self.level)
            cones += [("q", np.vstack([self.level, *roots]))] if roots else []
        return cones

    def least_t(self, cones):
        """NaN after a breakdown."""
        linear = [rows for kind, rows in cones if kind == "l"] + [(self.level + 0.9 * self.one)[None]]
        quadratic = [rows for kind, rows in cones if kind == "q"]
        rows = np.vstack(linear + quadratic)
        dims = {"l": sum(map(len, linear)), "q": list(map(len, quadratic)), "s": []}
        # Orthonormal columns, with the level apart: narrow bands leave the taps' own nearly dependent.
        columns = scipy.linalg.orth(rows[:, :-2], 1e-10) * np.sqrt(len(rows))
        cost = np.eye(columns.shape[1] + 1)[-1]
        data = map(cvxopt.matrix, (cost, -np.c_[columns, rows[:, -2]], rows[:, -1]))
        answer = cvxopt.solvers.conelp(*data, dims, options={"show_progress": False, "reltol": 1e-5, "feastol": 1e-6})
        return {"optimal": answer["primal objective"], "primal infeasible": np.inf}.get(answer["status"], np.nan)

    def patterns(self):
        bands = sorted({mask.band for mask in self.spec.mask if mask.min_db is not None})
        for signs in itertools.product((1, -1), repeat=len(bands)):
            if self.spec.polarity != "same" or len(set(signs)) < 2:
                yield dict(zip(bands, signs, strict=True))

    def room(self):
        """Positive if the sampled masks can be met with something to spare."""
        return -np.min([self.least_t(self.masks(signs, True)) for signs in self.patterns()])

    def optimum_db(self, near_db):
        """`near_db` only scales the rows."""
        objective = self.objective(10 ** (near_db / 20))
        least = np.min([self.least_t(self.masks(signs, False) + objective) for signs in self.patterns()])
        return near_db + 20 * np.log10(np.maximum(least, 1e-300))
