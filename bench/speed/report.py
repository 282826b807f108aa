"""Turn measurements into Markdown."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pages


@dataclass(frozen=True)
class Comparison:
    """Two times for the same work."""

    work: str
    ms: float
    against: str
    against_ms: float
    details: Mapping[str, str] = field(default_factory=dict)


def figure(number: float) -> str:
    return pages.significant(number, 3)


def times(ratio: float) -> str:
    return f"{figure(ratio)}x"


def comparisons(items: Sequence[Comparison]) -> str:
    """A table. All items have the same keys in their details, which become further columns."""
    return pages.table(
        ["work", "ms", "against", "its ms", "speed-up", *items[0].details],
        ([item.work, figure(item.ms), item.against, figure(item.against_ms),
          times(item.against_ms / item.ms), *item.details.values()] for item in items))


def image_path(section: str) -> str:
    """Relative to the page."""
    return f"images/speed-{section}.png"
