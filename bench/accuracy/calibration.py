"""How far confidence and ranges are from what they promise."""

from collections.abc import Mapping

import numpy as np

from accuracy.cases import Array

BINS = 10
FIFTHS = 5
FEWEST_KNOWN = 1000  # with fewer, a call has too little to set its confidence by


def calibration_error(confidence: Array, right: Array) -> float:
    """In points: the mean gap between confidence and the share right, in bins of equal width."""
    bins = np.minimum((confidence * BINS).astype(int), BINS - 1)
    return 100 * float(np.abs(np.bincount(bins, confidence - right)).sum() / len(right))


def coverage(truth: Array, value: Array, low: Array, high: Array) -> dict[str, float]:
    """The % of the true numbers that are in range: in all, and in each fifth by prediction."""
    held = 100.0 * ((low <= truth) & (truth <= high))
    fifths = np.array_split(held[np.argsort(value, kind="stable")], FIFTHS)
    return {"% in range": float(held.mean()),
            **{f"fifth {number}": float(part.mean()) for number, part in enumerate(fifths, 1)}}


def describe_coverage(found: Mapping[str, float]) -> str:
    fifths = [found[f"fifth {number + 1}"] for number in range(FIFTHS)]
    return f"{found['% in range']:.1f} ({min(fifths):.0f} to {max(fifths):.0f})"
