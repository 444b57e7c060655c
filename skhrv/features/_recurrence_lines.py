"""Counting the lines of a recurrence plot without holding the plot.

The plot is symmetric, so only the part above the identity line is visited, in bands of 64 rows.
Word k of a band holds its 64 points on diagonal k, the top row in the lowest bit.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skhrv._jit import kernel
from skhrv._typing import Floats
from skhrv.features._bits import count_bits
from skhrv.features._embedding import (
    TILE_DIAGONALS,
    TILE_ROWS,
    count_vectors,
    pad,
    squared_distances,
    tile_width,
)

# A vertical line of this length, and one more point, must lie within two bands.
LONGEST_MIN_LINE = TILE_ROWS - 1

Words = NDArray[np.uint64]
Counts = NDArray[np.int64]


class Lines(NamedTuple):
    """The lines of a whole plot, without its identity line."""

    # How many diagonal lines have each length, from 0.
    diagonal: Counts
    # The vertical lines of at least the least length, and the points on them.
    vertical: int
    vertical_points: int


def count_lines(values: Floats, dimension: int, delay: int, radius: float, min_line: int) -> Lines:
    """Count the lines among the delay vectors that lie within `radius` of each other."""
    vectors = count_vectors(values.size, dimension, delay)
    padded, distances = pad(values), np.empty(TILE_DIAGONALS)
    band, above = np.zeros((2, vectors + 2 * TILE_ROWS), np.uint64)
    starts, lengths = np.zeros((2, vectors + 1), np.int64)
    stretches = longer_stretches = 0
    # The last band may be empty, and then only ends the lines that reach it.
    for top in range(0, vectors + TILE_ROWS - 1, TILE_ROWS):
        band[:] = 0
        _mark_band(padded, top, vectors, dimension, delay, radius * radius, distances, band)
        diagonals = min(vectors - top + TILE_ROWS, vectors)
        _end_diagonal_lines(band, above, top, diagonals, starts, lengths)
        found = _count_stretches(band, above, vectors - top, min_line)
        stretches, longer_stretches = stretches + found[0], longer_stretches + found[1]
        band, above = above, band
    # A line of length l holds l − n + 1 stretches of n points, and one fewer of n + 1.
    vertical = stretches - longer_stretches
    return Lines(2 * lengths, vertical, stretches + (min_line - 1) * vertical)


@kernel
def _mark_band(
    padded: Floats,
    top: int,
    vectors: int,
    dimension: int,
    delay: int,
    squared_radius: float,
    distances: Floats,
    band: Words,
) -> None:
    for diagonal in range(1, vectors - top, TILE_DIAGONALS):
        tile, words = distances[: tile_width(vectors - top - diagonal)], band[diagonal:]
        for first in range(top, top + min(delay, TILE_ROWS)):
            for row in range(first, min(top + TILE_ROWS, vectors), delay):
                squared_distances(padded, row, row + diagonal, dimension, delay, row > first, tile)
                bit = np.uint64(1) << np.uint64(row - top)
                for k in range(tile.size):
                    words[k] |= bit if tile[k] <= squared_radius else np.uint64(0)


@kernel
def _end_diagonal_lines(
    band: Words, above: Words, top: int, diagonals: int, starts: Counts, lengths: Counts
) -> None:
    """Add the lines that end in this band to `lengths`, and note where the others start."""
    one = np.uint64(1)
    for k in range(1, diagonals):
        carried = above[k] >> np.uint64(TILE_ROWS - 1)
        before = (band[k] << one) | carried
        opens, closes = band[k] & ~before, before & ~band[k]
        if carried:
            if not closes:
                continue
            lengths[top + _lowest_bit(closes) - starts[k]] += 1
            closes &= closes - one
        while closes:
            lengths[np.uint64(_lowest_bit(closes) - _lowest_bit(opens))] += 1
            opens &= opens - one
            closes &= closes - one
        starts[k] = top + _lowest_bit(opens)


@kernel
def _lowest_bit(word: np.uint64) -> np.int64:
    return count_bits(~word & (word - np.uint64(1)))


@kernel
def _count_stretches(band: Words, above: Words, diagonals: int, length: int) -> tuple[int, int]:
    """Count the stretches of `length` points, and of one more, along a column or a row.

    A row above the identity line mirrors a column below it.
    """
    stretches = longer_stretches = np.int64(0)
    for k in range(1, diagonals):
        column = row = longer_column = longer_row = band[k]
        for step in range(1, length + 1):
            column, row = longer_column, longer_row
            beside = band[k + step]
            longer_row &= beside
            longer_column &= (beside << np.uint64(step)) | (
                above[k + step] >> np.uint64(TILE_ROWS - step)
            )
        stretches += count_bits(column) + count_bits(row)
        longer_stretches += count_bits(longer_column) + count_bits(longer_row)
    return int(stretches), int(longer_stretches)
