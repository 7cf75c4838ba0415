"""Energies of a linear-phase filter are norms of its taps, so the dense program becomes a cone program."""

import dataclasses

import numpy as np
from cvxopt import matrix, solvers

from tests import oracle
from tests.dense_lp import DenseProgram


class DenseConeProgram(DenseProgram):
    """Linear phase, with the objective `peak` or `energy`, and perhaps a bound on the taps' energy."""

    def __init__(self, spec, numtaps, **options):
        super().__init__(dataclasses.replace(spec, max_energy_db=None), numtaps, **options)
        self.max_energy_db = spec.max_energy_db

    def cone(self, norm_of, constant=0.0, on_t=0.0):
        """Rows that say `norm(norm_of @ filter) <= constant + on_t * t`."""
        return np.vstack([self.rows(0 * norm_of[:1], -constant, on_t=-on_t), self.rows(norm_of)])

    def optimum_db(self, near_db):
        goal, rows, cones = self.spec.minimize, list(self.masks()), []
        if goal.kind == "peak":
            rows += [self.rows(self.ratio(band, 1, (1, near_db)), on_t=-1) for band in goal.bands]
        else:
            rules = [oracle.rule(self.spec, self.numtaps, band) for band in goal.bands]
            samples = np.vstack([np.sqrt(w / np.pi)[:, None] * self.basis(f) for f, w in rules])
            cones.append(self.cone(np.linalg.qr(samples, "r") / 10 ** (near_db / 20), on_t=1))
        if self.max_energy_db is not None:
            # Each cosine is two taps of half its size, but for the centre tap of an odd length.
            shares = np.full((self.numtaps + 1) // 2, 0.5)
            shares[0] = 1 if self.numtaps % 2 else 0.5
            cones.append(self.cone(np.diag(np.sqrt(shares)), 10 ** (self.max_energy_db / 20)))
        table = np.delete(np.vstack(rows + cones), -3, axis=1)  # No gain floats.
        cost = np.eye(table.shape[1] - 1)[-1]
        sizes = {"l": sum(map(len, rows)), "q": [len(cone) for cone in cones], "s": []}
        data = matrix(cost), matrix(table[:, :-1]), matrix(-table[:, -1])
        answer = solvers.conelp(*data, sizes, options={"show_progress": False, "feastol": 1e-6, "abstol": 1e-6})
        assert answer["status"] == "optimal"
        return near_db + 20 * np.log10(answer["primal objective"])
