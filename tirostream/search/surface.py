"""A Gaussian process for one measure's score over the grid.

Its kernel is the ANOVA kernel: a product over the axes of 1 + Σ w·k, for a few correlations k along that axis. That has
main effects and every interaction, and an axis whose weights w go to 0 drops out of all of them. The weights are learnt
from the readings, so a knob that does not bear on a target costs that target no runs.

The fit is not taken on trust. Each reading is predicted from the others, and if those predictions err by more than the
surface expects, all of its errors are widened by as much.
"""

from typing import NamedTuple

import numpy as np

from ..aliases import Bools, Floats, Ints
from ..space.designs import GOLDEN_RATIO
from ..space.grid import Grid
from . import constants
from .readings import Readings


class Hyperparameters(NamedTuple):
    weights: Floats  # (axis, length scale)
    amplitude: float
    nugget: float
    odds: float  # that noise is shared, as far as the runs show any pairing at all

    @classmethod
    def prior(cls, axes: int) -> "Hyperparameters":
        return cls(np.tile(constants.WEIGHTS / max(axes, 1), (axes, 1)), constants.AMPLITUDE, constants.NUGGET, 1.0)

    @classmethod
    def of_logs(cls, logs: Floats) -> "Hyperparameters":
        values = np.exp(logs)
        return cls(values[:-3].reshape(-1, len(constants.LENGTHS)), *values[-3:].tolist())

    @property
    def logs(self) -> Floats:
        logs: Floats = np.log(np.append(self.weights, self[1:]))
        return logs

    @property
    def variance(self) -> float:
        """Of the smooth part, before any reading."""
        return float(self.amplitude * np.prod(1 + self.weights.sum(axis=1)))


class NoiseSizes(NamedTuple):
    """The covariances of two sets of readings if their noise were one."""

    usual: Floats  # of the part that every design near the limit has
    excess: Floats

    @property
    def shareable(self) -> Floats:
        """An excess is shared only half as far."""
        return self.usual + self.excess / 2


class Surface:
    def __init__(self, grid: Grid, designs: Ints, readings: Readings) -> None:
        """``designs`` are those of the readings."""
        kept = _most_telling(designs, readings)
        self._grid, self._seen = grid, designs[kept]
        self._scores, self._shared = readings.scores[kept], readings.shared[kept]
        self._own, self._counts = readings.own[kept], readings.counts[kept]
        self._usual = readings.noise * np.sqrt(1 - readings.pairing**2)
        self._of_strata = readings.of_strata
        self._most_together = min(2 * readings.pairing, constants.MOST_SHARED)  # even odds give the pairing itself
        self._fitted = Hyperparameters.prior(len(grid.varied))
        self._fit()
        self.inflation = self._checked_inflation()
        """The factor on every standard error: 1, or more if the surface is too sure of designs that it has not seen."""

    def predict(self, anchor: int | None = None) -> tuple[Floats, Floats]:
        """The mean and the standard deviation of every design's score, less the ``anchor``'s if there is one."""
        grid, whitener = self._grid, self._whitener.T.astype(np.float32)
        prior = self._fitted.variance + self._fitted.nugget
        means, variances = np.empty(grid.size), np.full(grid.size, prior)
        origin = np.zeros(len(self._seen), np.float32)
        if anchor is not None:
            origin = self._explained(np.array([anchor]))[0].astype(np.float32)
            variances = 2 * (prior - self._kernel(np.arange(grid.size), np.array([anchor]))[:, 0])
        for start in range(0, grid.size, constants.PIECE):
            stop = min(start + constants.PIECE, grid.size)
            across = self._smooth(np.arange(start, stop), self._seen, np.float32)
            inside = np.flatnonzero((self._seen >= start) & (self._seen < stop))
            across[self._seen[inside] - start, inside] += self._fitted.nugget
            explained = across @ whitener - origin
            means[start:stop] = explained @ self._whitened.astype(np.float32)
            variances[start:stop] -= np.einsum("ij,ij->i", explained, explained)
        return means, self.inflation * np.sqrt(np.maximum(variances, constants.SINGLE_PRECISION * prior))

    def covariance(self, designs: Ints, others: Ints | None = None) -> Floats:
        """Of these designs' scores with each other's, or with those of others, given the readings."""
        others = designs if others is None else others
        explained = self._explained(designs) @ self._explained(others).T
        return self.inflation**2 * (self._kernel(designs, others) - explained)

    def foresee(self, threats: Ints, probes: Ints, counts: Floats) -> tuple[Floats, Floats]:
        """For readings of ``probes`` after ``counts`` replications: their covariance with the threats, and their own.

        A design that repeats its neighbour's first few replications will mostly repeat its reading, and so adds little.
        """
        is_seen = probes[:, None] == self._seen
        own = np.where(is_seen.any(axis=1), is_seen @ self._own, self._usual)

        def with_noise(others: Ints, their_own: Floats, their_counts: Floats) -> Floats:
            sizes = self._noise_sizes(own, counts, their_own, their_counts)
            return self._with_noise(self._smooth(probes, others), sizes, probes[:, None] == others)

        # No probe can tell the error in the strata's shares, since its own reading has the same.
        with_seen = with_noise(self._seen, self._own, self._counts) + self._of_strata * self._shared
        explained = with_seen @ self._whitener.T
        across = self._kernel(threats, probes) - self._explained(threats) @ explained.T
        among = with_noise(probes, own, counts) + self._of_strata**2 - explained @ explained.T
        return self.inflation**2 * across, self.inflation**2 * among

    def left_out(self) -> Floats:
        """Each reading less its prediction from the others, in standard errors: (K⁻¹y)ᵢ / √(K⁻¹)ᵢᵢ (Dubrule)."""
        residuals: Floats = self._whitener.T @ self._whitened / np.sqrt((self._whitener**2).sum(axis=0))
        return residuals

    def _checked_inflation(self) -> float:
        """The root mean square of those, among the better half of the designs, where the answer lies.

        The fitted scales are themselves estimates, so the factor is also that of Student's t: √(n / (n - 2)).
        """
        if (count := len(self._scores)) < 3:
            return 1.0
        better = self.left_out()[self._scores <= np.median(self._scores)]
        return float(np.sqrt(max(float(np.mean(better**2)), 1) * count / (count - 2)))

    def _fit(self) -> None:
        """The most probable hyperparameters, by Newton steps with the average information, as in AI-REML."""
        count, places = len(self._seen), self._grid.places[self._seen]
        parts = [self._similarities(axis, places[:, axis], places[:, axis]) for axis in self._grid.varied]
        similarities = np.reshape(parts, (*self._fitted.weights.shape, count, count))
        sizes, same = self._noise_sizes(self._own, self._counts, self._own, self._counts), np.eye(count)
        prior = logs = self._fitted.logs
        for longest in (*constants.LONGEST_STEPS, None):
            self._fitted = fitted = Hyperparameters.of_logs(logs)
            terms = fitted.weights[..., None, None] * similarities  # (axis, length scale, reading, reading)
            factors = 1 + terms.sum(axis=1)
            smooth = fitted.amplitude * factors.prod(axis=0)
            self._whiten(self._with_noise(smooth, sizes, same) + np.outer(self._shared, self._shared))
            if longest is None:
                return
            # How the readings' covariance moves with the logarithm of each hyperparameter.
            terms *= (smooth / factors)[:, None]
            by_odds = sizes.shareable * (smooth / fitted.variance - same) * self._together / (1 + fitted.odds)
            slopes = [*terms.reshape(fitted.weights.size, count, count), smooth, fitted.nugget * same, by_odds]
            logs = logs + np.clip(self._newton_step(slopes, prior - logs), -longest, longest)

    def _whiten(self, covariance: Floats) -> None:
        """Keep L⁻¹ and L⁻¹y, where LLᵀ = K is the covariance of the readings y."""
        from scipy.linalg import cholesky, lapack

        root = cholesky(covariance, lower=True, check_finite=False)
        self._whitener: Floats = lapack.dtrtri(root, lower=1)[0] if len(root) else root
        self._whitened = self._whitener @ self._scores

    def _newton_step(self, slopes: list[Floats], to_prior: Floats) -> Floats:
        """For slopes Sⱼ and a = K⁻¹y, the gradient is (aᵀSⱼa - tr K⁻¹Sⱼ)/2, and the information aᵀSⱼK⁻¹Sₖa/2."""
        loadings, inverse = self._whitener.T @ self._whitened, self._whitener.T @ self._whitener
        moves = np.array([slope @ loadings for slope in slopes])
        traces = np.array([np.vdot(slope, inverse) for slope in slopes])
        gradient = (moves @ loadings - traces) / 2 + to_prior / constants.PRIOR_SPREAD**2
        information = moves @ inverse @ moves.T / 2 + np.eye(len(slopes)) / constants.PRIOR_SPREAD**2
        return np.asarray(np.linalg.solve(information, gradient), dtype=np.float64)

    @property
    def _together(self) -> float:
        """The share of the noise that designs which score alike have in common."""
        return self._most_together * self._fitted.odds / (1 + self._fitted.odds)

    def _noise_sizes(self, own: Floats, counts: Floats, others: Floats, their_counts: Floats) -> NoiseSizes:
        """Means of the first m and n of the same replications have a covariance of σσ′ / max(m, n).

        A few runs give only a rough size. If all noise moved together, the differences between those sizes would seem
        to tell how lucky the shared replications were, and the surface would be far too sure. So the sizes are split.
        """
        mine, theirs = np.minimum(own, self._usual), np.minimum(others, self._usual)
        excess = np.outer(np.sqrt(own**2 - mine**2), np.sqrt(others**2 - theirs**2))
        most = np.maximum.outer(counts, their_counts)
        return NoiseSizes(np.outer(mine, theirs) / most, excess / most)

    def _with_noise(self, smooth: Floats, sizes: NoiseSizes, same: Floats | Bools) -> Floats:
        """The covariance of readings. On the same random numbers, designs that score alike err alike."""
        together = self._together * sizes.shareable
        alone = sizes.usual + sizes.excess - together
        covariance: Floats = smooth * (1 + together / self._fitted.variance) + (self._fitted.nugget + alone) * same
        return covariance

    def _explained(self, designs: Ints) -> Floats:
        explained: Floats = self._kernel(designs, self._seen) @ self._whitener.T
        return explained

    def _kernel(self, rows: Ints, columns: Ints) -> Floats:
        kernel: Floats = self._smooth(rows, columns) + self._fitted.nugget * (rows[:, None] == columns)
        return kernel

    def _similarities(self, axis: int, levels: Ints, others: Ints) -> Floats:
        """(length scale, level, other)."""
        return np.array([self._grid.similarity(axis, levels, others, length) for length in constants.LENGTHS])

    def _smooth(self, rows: Ints, columns: Ints, precision: type[np.floating] = np.float64) -> Floats:
        grid = self._grid
        smooth: Floats = np.full((len(rows), len(columns)), self._fitted.amplitude, precision)
        for axis, weights in zip(grid.varied, self._fitted.weights, strict=True):
            levels, which = grid.levels_of(rows, axis)
            factors = 1 + np.tensordot(weights, self._similarities(axis, levels, grid.places[columns, axis]), 1)
            smooth *= factors.astype(precision)[which]
        return smooth


def _most_telling(designs: Ints, readings: Readings) -> Ints:
    """Past the most readings, keep the best known, and of equals a scatter over the grid."""
    return np.lexsort((designs * GOLDEN_RATIO % 1, -readings.counts))[: constants.MOST_READINGS]
