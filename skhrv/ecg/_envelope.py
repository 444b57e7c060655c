"""What a detector makes of its leads: one curve that peaks at each QRS complex."""

from typing import NamedTuple

import numpy as np

from skhrv._typing import Integers
from skhrv.ecg._trace import Samples

# In nominal s. A straight line across a hole this short leaves a QRS complex recognisable.
_LONGEST_BRIDGE = 0.06


class Envelope(NamedTuple):
    """The power of the QRS band over time, with the signals that it came from."""

    power: Samples
    # Samples in a nominal second.
    rate: float
    # Stretches in which no lead has a signal.
    gaps: Integers
    # For each lead: the trace, and its slope in the QRS band.
    traces: list[Samples]
    slopes: list[Samples]
    # Shape (n_blocks, n_leads): what the square of each lead's slope counts for.
    weights: Samples | None = None
    block: int = 1

    @property
    def long_gaps(self) -> Integers:
        """The gaps that are too long to bridge."""
        return self.gaps[self.gaps[:, 1] - self.gaps[:, 0] > _LONGEST_BRIDGE * self.rate]

    def probes(self) -> tuple[Samples, int]:
        """Return the power ten times a second, and the samples between them."""
        step = round(self.rate / 10)
        return self.power[::step], step

    def weights_at(self, positions: Integers) -> Samples:
        """Return the weight of each lead, with shape (n_positions, n_leads)."""
        if self.weights is None:
            return np.ones((positions.size, 1), np.float32)
        return self.weights[(positions // self.block).clip(0, len(self.weights) - 1)]
