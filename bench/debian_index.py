"""Debian's packages, read from this machine's own index. Nothing of it is kept in the project."""

import re
import subprocess
from dataclasses import dataclass

import datasets

RELATIONS = ("Pre-Depends", "Depends", "Recommends", "Suggests")


@dataclass(frozen=True)
class Package:
    maintainer: int  # a number in place of the address
    title: str
    needs: list[int]  # positions of other packages


def read_stanzas() -> list[dict[str, str]]:
    try:
        index = subprocess.run(["apt-cache", "dumpavail"], capture_output=True, check=True,
                               encoding="utf-8", errors="replace").stdout
    except (OSError, subprocess.CalledProcessError):
        index = ""
    stanzas = [dict(re.findall(r"^([\w-]+): (.*)$", stanza, re.MULTILINE))
               for stanza in index.split("\n\n")]
    return sorted((one for one in stanzas if "Maintainer" in one), key=lambda one: one["Package"])


def read_packages() -> list[Package]:
    """In the order of their names."""
    stanzas = read_stanzas()
    if len(stanzas) < 10_000:
        raise datasets.MissingDataset("Debian's package index is not here; run apt-get update")
    position = {stanza["Package"]: i for i, stanza in enumerate(stanzas)}
    maintainers: dict[str, int] = {}
    packages = []
    for stanza in stanzas:
        address = stanza["Maintainer"].rpartition("<")[2].strip("> ,").lower()
        relations = ",".join(stanza.get(field, "") for field in RELATIONS)
        names = {name.strip() for name in re.findall(r"(?:^|[,|])\s*([\w.+-]+)", relations)}
        packages.append(Package(
            maintainers.setdefault(address, len(maintainers)),
            stanza.get("Description", ""),
            sorted(position[name] for name in names if name in position)))
    return packages
