"""Write measured figures into the manual.

A block of a page lies between the lines `<!-- begin NAME -->` and `<!-- end NAME -->`.
"""

import os
import platform
import re
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

import datasets
from database import Database

SETUP = datasets.CHECKOUT / "docs" / "benchmarks" / "setup.md"


def rewrite_block(page: Path, name: str, text: str) -> None:
    """Replace what lies in a block, and nothing else."""
    begin, end = f"<!-- begin {name} -->\n", f"<!-- end {name} -->\n"
    old = page.read_text(encoding="utf-8")
    if old.count(begin) != 1 or old.count(end) != 1 or old.index(end) < old.index(begin):
        raise ValueError(f"{page} must have exactly one block named {name}")
    before, after = old.partition(begin)[0], old.partition(end)[2]
    page.write_text(f"{before}{begin}\n{text.strip()}\n\n{end}{after}", encoding="utf-8")


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A Markdown table."""
    lines = [f"| {' | '.join(map(str, row))} |" for row in (header, *rows)]
    return "\n".join([lines[0], "|" + "---|" * len(header), *lines[1:]])


def significant(number: float, digits: int = 2) -> str:
    """Rounded to so many digits, with an exponent only if small: 1200, 0.034, 5.6e-9."""
    return re.sub(r"e-0", "e-", f"{float(f'{number:.{digits}g}'):.12g}")


def processor() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    found = cpuinfo.exists() and re.search(r"^model name\s*: (.+)", cpuinfo.read_text(), re.M)
    return found[1] if found else platform.machine()


def state_machine(database: Database, in_manual: bool) -> None:
    """Name this machine, which the manual does once for all its figures."""
    version = database.row("SHOW server_version").server_version.split()[0]
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    machine = (f"{processor()} ({len(os.sched_getaffinity(0))} cores, {memory:.0f} GB), "
               f"with PostgreSQL {version}.")
    print(f"Measuring on {machine}", file=sys.stderr)
    if in_manual and machine not in SETUP.read_text(encoding="utf-8"):
        rewrite_block(SETUP, "machine", machine)
        print("The manual's other figures are from another machine. Run all of make bench, "
              "make accuracy and make reproduce before you commit.", file=sys.stderr)
