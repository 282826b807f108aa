"""What the self-test promises and what the other rows get, where those are no random sample."""

import io
import sys
from collections.abc import Callable, Mapping
from contextlib import closing
from typing import Any

import numpy as np
import pandas as pd

import pages
from accuracy import calibration, table_cases
from database import Database

NAMES = ("adult", "titanic", "digits", "mlc_churn", "hpc", "credit", "diabetes", "ames", "concrete",
         "chicago")
TRIALS = 5
MOST_ROWS = 4000  # of a table, before they are repeated

COPIES = 3
VISITS = 6
JITTER = 0.01  # in standard deviations of a column
KNOWN_SHARE = 0.7  # of the days

Version = Callable[[Any, np.random.Generator], Any]  # it adds a column "known" to a table
Promise = dict[str, Any]  # by measure


def measured_columns(table: Any) -> list[str]:
    return [name for name in table.select_dtypes("number")
            if name != "class" and table[name].nunique() > 10]


def repeated(table: Any, random: np.random.Generator) -> Any:
    """Each known row is there three times."""
    table = table.assign(known=random.random(len(table)) < 0.5)
    return table.loc[table.index.repeat(np.where(table.known, COPIES, 1))]


def near_repeats(table: Any, random: np.random.Generator) -> Any:
    """Each row is measured six times, a little differently, and all six are known or none."""
    columns = measured_columns(table)
    table = table.assign(known=random.random(len(table)) < 0.5).loc[table.index.repeat(VISITS)]
    table[columns] += (JITTER * table[columns].std().to_numpy()
                       * random.standard_normal((len(table), len(columns))))
    return table


def grouped(table: Any, random: np.random.Generator) -> Any:
    """The same, with a column that says which six belong together."""
    table = near_repeats(table, random)
    return table.assign(account="A" + table.index.astype(str))


def drifting(table: Any, random: np.random.Generator) -> Any:
    """The rows of later days differ in their columns, and a number rises by a deviation."""
    columns = table[measured_columns(table)].rank(pct=True).fillna(0.5) - 0.5
    main_axis = np.linalg.svd(columns, full_matrices=False)[0][:, 0]
    table = table.iloc[np.argsort(main_axis / main_axis.std()
                                  + 2 * random.standard_normal(len(table)))].copy()
    share = np.arange(len(table)) / len(table)
    if table["class"].dtype.kind == "f":
        table["class"] += table["class"].std() * share
    return table.assign(day=(730 * share).astype(int), known=share < KNOWN_SHARE)


VERSIONS: dict[str, Version] = {"repeated": repeated, "near repeats": near_repeats,
                                "grouped": grouped, "drifting": drifting}


def give_table(database: Database, table: Any) -> None:
    """Create `source`, with ids in no telling order."""
    is_number = table["class"].dtype.kind == "f"
    source = table.assign(**{"class": table["class"].astype(float if is_number else str)
                             .where(table.known)}).drop(columns="known")
    types = {"i": "bigint", "f": "float8"}
    columns = ", ".join(f'"{name}" {types.get(kind.kind, "text")}'
                        for name, kind in source.dtypes.items())
    with database.connection.cursor() as cursor:
        cursor.execute(f"DROP TABLE IF EXISTS source; CREATE TABLE source (id int, {columns})")
        cursor.copy_expert("COPY source FROM STDIN (FORMAT csv)",
                           io.StringIO(source.to_csv(header=False)))


def run_trial(database: Database, table: Any) -> Promise:
    give_table(database, table)
    found = pd.DataFrame(database.rows("SELECT * FROM qdsfm_predict('source', 'id', 'class')"
                                       " WHERE NOT given ORDER BY vertex::int"))
    truth = table["class"][~table.known].to_numpy()
    promised = database.row(
        "SELECT * FROM qdsfm_last_metrics() WHERE metric IN ('accuracy', 'rmse')")
    trial = {"promised": promised.value, "low": promised.low, "high": promised.high,
             "split": promised.split}
    if promised.metric == "accuracy":
        return trial | {"got": np.mean(found.label == truth.astype(str))}
    return trial | {"got": np.sqrt(np.mean((found.value - truth) ** 2)), **calibration.coverage(
        truth, *found[["value", "low", "high"]].to_numpy(float).T)}


def measure(name: str, most_trials: int | None) -> dict[str, Promise]:
    database = Database()
    promises = {}
    with closing(database.connection):
        database.rows("SET work_mem = '256MB'; SET qdsfm.session_threads = 1")
        table_cases.load_sheet(database, name)
        whole = pd.DataFrame([row.cells for row in database.rows(
            "SELECT to_jsonb(s) - 'id' AS cells FROM sheet AS s ORDER BY id")])
        if name in table_cases.PLAIN_NUMBERS:
            whole = whole.astype({"class": float})
        for title, version in VERSIONS.items():
            trials = []
            for seed in range(TRIALS)[:most_trials]:
                random = np.random.default_rng(seed)
                table = version(whole.sample(min(len(whole), MOST_ROWS), random_state=seed), random)
                trials.append(run_trial(
                    database, table.sample(frac=1, random_state=seed).reset_index(drop=True)))
            runs = pd.DataFrame(trials)
            promises[title] = {**runs.drop(columns="split").mean(),
                               "split": " or ".join(sorted(set(runs.split)))}
    print(f"Finished the promises of {name}", file=sys.stderr)
    return promises


def block(results: Mapping[str, Mapping[str, Promise]]) -> str:
    def row(name: str, version: str, found: Promise) -> list[str]:
        is_number = "% in range" in found
        promised, low, high, got = (
            f"{100 * found[key]:.1f}" if not is_number else f"{found[key]:,.0f}"
            if found["got"] >= 100 else f"{found[key]:#.3g}"
            for key in ("promised", "low", "high", "got"))
        return [name, version, found["split"], f"{promised} ({low} to {high})", got,
                calibration.describe_coverage(found) if is_number else ""]

    rows = [row(name, *item) for name, promises in results.items() for item in promises.items()]
    return pages.table(["data", "version", "split", "promised", "got", "% in range"],
                       rows) if rows else ""
