"""Measure speed through SQL, and rewrite the figures and plots of docs/benchmarks/speed.md."""

import argparse
import shutil
import sys
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

import datasets
import pages
from speed import (baseline, cardinality, cliffs, communities, default_call, labels, large, lookups,
                   neighbors, nights, one_vertex, pagerank, questions, recommend, shards, shop,
                   similar, stalls, stored, trees, variants)
from speed.harness import Bench, Inaccurate

PAGE = datasets.CHECKOUT / "docs" / "benchmarks" / "speed.md"
SECTIONS: dict[str, Callable[[Bench], str]] = {
    "default": default_call.run_shop,
    "default-walmart": default_call.run_walmart,
    "default-edges": variants.run_edges,
    "default-titles": variants.run_titles,
    "default-100": default_call.run_largest_shop,
    "trees": trees.run_fit,
    "predict": trees.run_call,
    "synthetic": baseline.run_synthetic,
    "large-edges": baseline.run_large_edges,
    "small-edges": baseline.run_small_edges,
    "cardinality": cardinality.run,
    "classes": labels.run_classes,
    "lanes": shop.run_lanes,
    "threads": shop.run_threads,
    "pagerank": pagerank.run,
    "ssl": labels.run_whole_call,
    "neighbors": neighbors.run,
    "similar": similar.run_real,
    "similar-shop": similar.run_shop,
    "recommend": recommend.run,
    "communities": communities.run_communities,
    "partition": communities.run_partition,
    "nights": nights.run,
    "questions": questions.run_whole_graph,
    "exact": questions.run_exact,
    "samples": questions.run_samples,
    "vectors": questions.run_vectors,
    "load": large.run_load,
    "ids": shop.run_id_types,
    "scale": large.run_scale,
    "scale-100": large.run_largest_scale,
    "cliffs-shapes": cliffs.run_shapes,
    "cliffs-terms": cliffs.run_terms,
    "stalls-edges": stalls.run_edges,
    "stalls-tables": stalls.run_tables,
    "stalls-steps": stalls.run_steps,
    "lookups": lookups.run,
    "one-vertex": one_vertex.run,
    "stored": stored.run,
    "shards": shards.run,
}
OPT_IN = {"default-100", "scale-100", "samples"}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="speed", description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}")
    parser.add_argument("--runs", type=int, default=5, help="the most runs of one measurement")
    parser.add_argument("--shrink", type=int, default=1, help="divide every input's size by this")
    parser.add_argument("--output", type=Path, help="write the page and its plots to this folder")
    arguments = parser.parse_args()
    if arguments.runs < 1 or arguments.shrink < 1:
        parser.error("--runs and --shrink must be 1 or more")

    names = " ".join(arguments.sections).replace(",", " ").split()
    for name in names:
        if name not in SECTIONS:
            parser.error(f"unknown section {name}; choose from {', '.join(SECTIONS)}")
    arguments.sections = dict.fromkeys(names or (name for name in SECTIONS if name not in OPT_IN))

    # A quick look must not change the manual.
    if not arguments.output and arguments.shrink > 1:
        arguments.output = datasets.CHECKOUT / "build" / "bench"
    return arguments


def blank_copy(folder: Path) -> Path:
    """A copy of the page without figures, so that it shows only what this run measures."""
    folder.mkdir(parents=True, exist_ok=True)
    page = Path(shutil.copyfile(PAGE, folder / PAGE.name))
    for name in SECTIONS:
        pages.rewrite_block(page, name, "Not run.")
    return page


def main() -> None:
    arguments = parse_arguments()
    page = blank_copy(arguments.output) if arguments.output else PAGE
    shrunk = f"\n\nInputs are 1/{arguments.shrink} of their stated size." * (arguments.shrink > 1)
    with closing(Bench(page.parent, arguments.runs, arguments.shrink)) as bench:
        pages.state_machine(bench.database, in_manual=page == PAGE)
        for name in arguments.sections:
            print(f"Running {name}", file=sys.stderr)
            started = time.monotonic()
            try:
                figures = SECTIONS[name](bench)
            except datasets.MissingDataset as missing:
                print(f"Skipped, so its figures are not rewritten: {missing}", file=sys.stderr)
                continue
            except Inaccurate as failure:
                raise SystemExit(f"FAILED, so {name} is not rewritten: {failure}")
            pages.rewrite_block(page, name, figures + shrunk)
            print(f"\n{figures}\n", flush=True)
            print(f"Finished {name} in {time.monotonic() - started:.0f} s", file=sys.stderr)
    print(f"See {page}", file=sys.stderr)


if __name__ == "__main__":
    main()
