"""Rerun the paper's experiments through SQL, and rewrite docs/theory/paper.md."""

import argparse
import shutil
import sys
from pathlib import Path

import datasets
import pages
from database import Database
from paper import cardinality, clusters, real, sensitivity, ties
from paper.study import Study

PAGE = datasets.CHECKOUT / "docs" / "theory" / "paper.md"
PAPER_TRIALS = 100
EXPERIMENTS = {
    "clusters": clusters.run,
    "ties": ties.run,
    "real": real.run,
    "sensitivity": sensitivity.run,
    "cardinality": cardinality.run,
}


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be 1 or more")
    return int(text)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("experiments", nargs="*", help=f"any of {', '.join(EXPERIMENTS)}")
    parser.add_argument("--trials", type=positive, default=PAPER_TRIALS)
    parser.add_argument("--epoch-limit", type=positive, help="cut the paper's epoch counts to this")
    parser.add_argument("--output", type=Path, help="write the page and its plots to this folder")
    arguments = parser.parse_args()
    for name in arguments.experiments:
        if name not in EXPERIMENTS:
            parser.error(f"unknown experiment {name}; choose from {', '.join(EXPERIMENTS)}")

    # A quick look must not change the manual.
    if not arguments.output and (arguments.trials != PAPER_TRIALS or arguments.epoch_limit):
        arguments.output = datasets.CHECKOUT / "build" / "reproduce"
    return arguments


def blank_copy(folder: Path) -> Path:
    """A copy of the page without figures or plots, so that it shows only what this run measures."""
    folder.mkdir(parents=True, exist_ok=True)
    page = Path(shutil.copyfile(PAGE, folder / PAGE.name))
    for name in EXPERIMENTS:
        pages.rewrite_block(page, name, "Not run.")
        (folder / "images" / f"paper-{name}.png").unlink(missing_ok=True)
    return page


def main() -> None:
    arguments = parse_arguments()
    database = Database()
    page = blank_copy(arguments.output) if arguments.output else PAGE
    study = Study(database, arguments.trials, page.parent / "images", arguments.epoch_limit)
    pages.state_machine(database, in_manual=page == PAGE)

    for name in dict.fromkeys(arguments.experiments or EXPERIMENTS):
        print(f"Running {name}", file=sys.stderr)
        try:
            figures = EXPERIMENTS[name](study)
        except datasets.MissingDataset as missing:
            print(f"Skipped, so its figures are not rewritten: {missing}", file=sys.stderr)
            continue
        pages.rewrite_block(page, name, figures)
        print(f"\n{figures}\n", flush=True)
    print(f"See {page}", file=sys.stderr)


if __name__ == "__main__":
    main()
