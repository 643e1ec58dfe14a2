"""Quantile curves that are Pareto within each band of depths, depth being -log P(L > x)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..aliases import Floats

NEVER = 1e6  # the depth of a loss that a capped curve does not reach

# ∫ f(x)·exp(-x) dx over x > 0. The last node, at 37, also keeps the sum finite when the integral is not.
TAIL_NODES, TAIL_WEIGHTS = np.polynomial.laguerre.laggauss(12)


class Reading(NamedTuple):
    """A risk score read off the curves, with its derivatives in the curves' heights at some depths."""

    score: Floats  # (alternative,)
    depths: Floats  # (alternative, node); the first is where the measure's part of the tail starts
    slopes: Floats


@dataclass(frozen=True, eq=False)
class Curves:
    """log(loss - origin), the *height*, rises from an anchor at the rate ``index[band]``.

    Arrays have a row for each alternative, and one column unless they are over the bands.
    """

    origin: Floats
    anchor_depth: Floats
    anchor_height: Floats
    index: Floats
    cap: Floats
    lower: Floats  # each band's range of depths
    upper: Floats

    def rises(self, depths: Floats) -> Floats:
        """What each band adds to the height on the way from the anchor: (alternative, node, band)."""
        start = np.minimum(np.maximum(self.anchor_depth, self.lower), self.upper)
        end = np.minimum(np.maximum(depths[..., None], self.lower), self.upper)
        rises: Floats = (end - start[:, None]) * self.index[:, None]
        return rises

    def losses(self, depths: Floats) -> tuple[Floats, Floats]:
        """The losses at (alternative, node) depths, and their derivatives in the height."""
        size = np.exp(np.minimum(self.anchor_height + self.rises(depths).sum(axis=-1), 700))
        losses = self.origin + size
        return np.minimum(losses, self.cap), np.where(losses < self.cap, size, 0.0)

    def index_at(self, depths: Floats) -> Floats:
        """The local tail index at one depth for each alternative."""
        return self.index[np.arange(len(depths)), self.upper[:-1].searchsorted(depths)]

    def depth_of(self, losses: Floats | float) -> Floats:
        """Where each curve crosses a loss: a column, at least 0."""
        edges = self.upper[None, :-1]
        climb = np.log(np.maximum(losses - self.origin, 1e-300)) - self.anchor_height - self.rises(edges).sum(axis=-1)
        band = (climb > 0).sum(axis=1)
        rows, edge = np.arange(len(band)), np.maximum(band - 1, 0)
        depths = (edges[0, edge] + climb[rows, edge] / self.index[rows, band])[:, None]
        return np.where(losses < self.cap, np.minimum(np.maximum(depths, 0), NEVER), NEVER)
