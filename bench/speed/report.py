"""Turn measurements into Markdown."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pages


@dataclass(frozen=True)
class Comparison:
    """Two times for the same work. The target, if any, is the least speed-up."""

    work: str
    ms: float
    against: str
    against_ms: float
    target: float | None = None
    details: Mapping[str, str] = field(default_factory=dict)


def verdict(met: bool) -> str:
    return "met" if met else "**missed**"


def figure(number: float) -> str:
    return pages.significant(number, 3)


def times(ratio: float) -> str:
    return f"{figure(ratio)}x"


def comparisons(items: Sequence[Comparison]) -> str:
    """A table. All items have the same keys in their details, which become further columns."""
    targets = int(any(item.target for item in items))
    header = ["work", "ms", "against", "its ms", "speed-up", *["target"] * targets,
              *items[0].details]
    rows = []
    for item in items:
        speed_up = item.against_ms / item.ms
        target = f"{times(item.target)}: {verdict(speed_up >= item.target)}" if item.target else ""
        rows.append([
            item.work, figure(item.ms), item.against, figure(item.against_ms), times(speed_up),
            *[target] * targets, *item.details.values(),
        ])
    return pages.table(header, rows)


def image_path(section: str) -> str:
    """Relative to the page."""
    return f"images/speed-{section}.png"
