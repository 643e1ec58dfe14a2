"""A Gaussian process for one measure's score over the grid.

Its kernel is the ANOVA kernel: a product over the axes of 1 + w·k, for a correlation k along that axis. That has main
effects and every interaction, and an axis whose weights w go to 0 drops out of all of them. The weights are learnt from
the readings, so a knob that does not bear on a target costs that target no runs.
"""

import numpy as np

from ..aliases import Bools, Floats, Ints
from ..space.grid import Grid
from .readings import Readings

MOST_READINGS = 300  # the work grows with their square
GOLDEN_RATIO = (5**0.5 - 1) / 2
PIECE = 4096  # designs that are predicted at a time, which bounds the memory
# The prior guesses: of the weights of a trend and of bends, summed over the axes; and of the variances of the whole and
# of what is peculiar to one design.
WEIGHTS, AMPLITUDE, NUGGET = np.array([2.0, 0.3]), 0.3, 0.003
DOUBT = 1.5  # the standard deviation of the logarithm of each
LONGEST_STEPS = (1.5, 1.5, 1.0, 0.6, 0.3, 0.0)  # in those logarithms; they shrink, so that the fit cannot swing


class Surface:
    def __init__(self, grid: Grid, positions: Ints, readings: Readings) -> None:
        """``positions`` are those of the readings' designs."""
        # Past the most, keep the best known, and of equals a scatter over the grid.
        kept = np.lexsort((positions * GOLDEN_RATIO % 1, -readings.counts))[:MOST_READINGS]
        self._grid, self._seen, self._pairing = grid, positions[kept], readings.pairing
        self._own, self._counts = readings.own[kept], readings.counts[kept]
        self._usual = readings.noise * np.sqrt(1 - readings.pairing**2)
        self._fit(readings.scores[kept], readings.shared[kept])

    def _fit(self, scores: Floats, shared: Floats) -> None:
        """The most probable weights and variances, by Newton steps with the average information, as in AI-REML."""
        from scipy.linalg import cholesky, solve_triangular

        grid, count, places = self._grid, len(scores), self._grid.places[self._seen]
        parts = np.reshape(
            [grid.similarity(axis, places[:, axis], places[:, axis]) for axis in grid.varied],
            (len(grid.varied), len(WEIGHTS), count, count),
        )
        (sizes, excesses), same = self._noise_sizes(self._own, self._counts, self._own, self._counts), np.eye(count)
        # The last parameter is the odds that noise is shared, as far as the runs show any pairing at all.
        guesses = np.log([*np.tile(WEIGHTS / len(grid.varied), len(grid.varied)), AMPLITUDE, NUGGET, 1])
        logs, most_together = guesses.copy(), min(2 * self._pairing, 0.99)
        for longest in LONGEST_STEPS:
            values = np.exp(logs)
            self._weights, (self._amplitude, self._nugget, odds) = values[:-3].reshape(-1, len(WEIGHTS)), values[-3:]
            self._together = most_together * odds / (1 + odds)
            terms = self._weights[..., None, None] * parts
            factors = 1 + terms.sum(axis=1)
            smooth = self._amplitude * factors.prod(axis=0)
            noise = self._noise(sizes, excesses, smooth, same) + np.outer(shared, shared)
            root = cholesky(smooth + self._nugget * same + noise, lower=True, check_finite=False)
            self._whitener = solve_triangular(root, same, lower=True, check_finite=False) if count else root
            self._whitened = self._whitener @ scores
            if not longest:
                break
            sharing = (sizes + excesses / 2) * (smooth / self._variance - same) * self._together / (1 + odds)
            slopes = (terms * (smooth / factors)[:, None]).reshape(self._weights.size, count, count)
            slopes = np.concatenate([slopes, [smooth, self._nugget * same, sharing]])  # of the covariance, by parameter
            loadings, inverse = self._whitener.T @ self._whitened, self._whitener.T @ self._whitener
            moves = slopes @ loadings
            gradient = (moves @ loadings - np.tensordot(slopes, inverse)) / 2 + (guesses - logs) / DOUBT**2
            information = moves @ inverse @ moves.T / 2 + np.eye(len(logs)) / DOUBT**2
            logs += np.clip(np.linalg.solve(information, gradient), -longest, longest)

    @property
    def _variance(self) -> float:
        """Of the smooth part, before any reading."""
        return float(self._amplitude * np.prod(1 + self._weights.sum(axis=1)))

    def _noise_sizes(self, own: Floats, counts: Floats, others: Floats, their_counts: Floats) -> tuple[Floats, Floats]:
        """The covariances of two sets of readings if their noise were one: of its usual part, and of any excess.

        A few runs give only a rough size. If all noise moved together, the differences between those sizes would seem
        to tell how lucky the shared replications were, and the surface would be far too sure.
        """
        mine, theirs = np.minimum(own, self._usual), np.minimum(others, self._usual)
        excesses = np.outer(np.sqrt(own**2 - mine**2), np.sqrt(others**2 - theirs**2))
        most = np.maximum.outer(counts, their_counts)
        return np.outer(mine, theirs) / most, excesses / most

    def _noise(self, usual: Floats, excesses: Floats, smooth: Floats, same: Floats | Bools) -> Floats:
        """On the same random numbers, designs that score alike err alike. In an excess, half as far."""
        together = self._together * (usual + excesses / 2)
        noise: Floats = together * smooth / self._variance + (usual + excesses - together) * same
        return noise

    def predict(self, anchor: int | None = None) -> tuple[Floats, Floats]:
        """The mean and the standard deviation of every design's score, less the ``anchor``'s if there is one."""
        grid, whitener = self._grid, self._whitener.T.astype(np.float32)
        prior = self._variance + self._nugget
        means, variances, origin = np.empty(grid.size), np.full(grid.size, prior), np.zeros(len(self._seen), np.float32)
        if anchor is not None:
            origin = self._explained(np.array([anchor]))[0].astype(np.float32)
            variances = 2 * (prior - self._kernel(np.arange(grid.size), np.array([anchor]))[:, 0])
        for start in range(0, grid.size, PIECE):
            across = self._smooth(np.arange(start, min(start + PIECE, grid.size)), self._seen, np.float32)
            inside = np.flatnonzero((self._seen >= start) & (self._seen < start + PIECE))
            across[self._seen[inside] - start, inside] += self._nugget
            explained = across @ whitener - origin
            means[start : start + PIECE] = explained @ self._whitened.astype(np.float32)
            variances[start : start + PIECE] -= np.einsum("ij,ij->i", explained, explained)
        return means, np.sqrt(np.maximum(variances, 1e-6 * prior))  # single precision knows it no better

    def covariance(self, positions: Ints) -> Floats:
        """Of these designs' scores, given the readings."""
        explained = self._explained(positions)
        return self._kernel(positions, positions) - explained @ explained.T

    def foresee(self, threats: Ints, probes: Ints, counts: Floats) -> tuple[Floats, Floats]:
        """For readings of ``probes`` after ``counts`` replications: their covariance with the threats, and their own.

        A design that repeats its neighbour's first few replications will mostly repeat its reading, and so adds little.
        """
        same = probes[:, None] == self._seen
        own = np.where(same.any(axis=1), same @ self._own, self._usual)

        def with_noise(others: Ints, their_own: Floats, their_counts: Floats) -> Floats:
            smooth, same = self._smooth(probes, others), probes[:, None] == others
            sizes = self._noise_sizes(own, counts, their_own, their_counts)
            covariance: Floats = smooth + self._nugget * same + self._noise(*sizes, smooth, same)
            return covariance

        explained = with_noise(self._seen, self._own, self._counts) @ self._whitener.T
        across = self._kernel(threats, probes) - self._explained(threats) @ explained.T
        return across, with_noise(probes, own, counts) - explained @ explained.T

    def _explained(self, positions: Ints) -> Floats:
        explained: Floats = self._kernel(positions, self._seen) @ self._whitener.T
        return explained

    def _kernel(self, rows: Ints, columns: Ints) -> Floats:
        kernel: Floats = self._smooth(rows, columns) + self._nugget * (rows[:, None] == columns)
        return kernel

    def _smooth(self, rows: Ints, columns: Ints, precision: type[np.floating] = np.float64) -> Floats:
        grid = self._grid
        smooth: Floats = np.full((len(rows), len(columns)), self._amplitude, precision)
        for axis, weights in zip(grid.varied, self._weights, strict=True):
            levels, which = grid.levels_of(rows, axis)
            factors = 1 + np.einsum("k,kij->ij", weights, grid.similarity(axis, levels, grid.places[columns, axis]))
            smooth *= factors.astype(precision)[which]
        return smooth
