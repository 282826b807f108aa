"""Fill in a column by qdsfm_predict, and by what a user might do instead."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn import ensemble, linear_model, neighbors

from accuracy.cases import Array
from accuracy.rivals import INVERSE_PENALTIES, tuned
from accuracy.table_cases import Sheet
from database import Database, Options

PENALTIES = (0.01, 0.1, 0.3, 1, 3, 10, 100)
NEIGHBOR_COUNTS = (3, 5, 10, 20, 40)

BASKET_AVERAGE = """
    WITH means AS (SELECT edge, avg(class) AS mean
                   FROM edges JOIN source ON id = vertex GROUP BY 1),
         found AS (SELECT vertex AS id, avg(mean) AS value
                   FROM edges JOIN means USING (edge) GROUP BY 1)
    SELECT id::text, coalesce(value, (SELECT avg(class) FROM source)) AS value
    FROM source LEFT JOIN found USING (id)"""


@dataclass(frozen=True)
class Filled:
    """Per row: a class, a number, or each tag's probability."""

    found: Array
    low: Array | None = None
    high: Array | None = None
    seconds: float | None = None  # if the method timed itself
    confidence: Array | None = None  # of a class


Method = Callable[[Database, Sheet, Array], Filled]


def call_predict(database: Database, sheet: Sheet, options: Options) -> float:
    """Leave the rows in the table `predicted`, and return the seconds that that took."""
    return database.timed(
        "DROP TABLE IF EXISTS predicted; CREATE TABLE predicted AS"
        " SELECT * FROM qdsfm_predict('source', 'id', 'class', %s, options => %s)",
        "edges" if sheet.has_edges else None, options)


def by_default(database: Database, sheet: Sheet, _: Array) -> Filled:
    seconds = call_predict(database, sheet, {})
    place = {vertex: i for i, vertex in enumerate(sheet.ids)}
    if sheet.tags is not None:
        call_predict(database, sheet, {"top": len(sheet.tags)})
        found = np.zeros(sheet.truth.shape)
        for row in database.rows("SELECT * FROM predicted WHERE NOT given"):
            found[place[row.vertex], np.searchsorted(sheet.tags, row.label)] = row.confidence
        return Filled(found, seconds=seconds)
    rows = sorted(database.rows("TABLE predicted"), key=lambda row: place[row.vertex])
    if rows[0].value is None:
        return Filled(np.array([row.label for row in rows]).astype(sheet.truth.dtype),
                      seconds=seconds, confidence=np.array([row.confidence for row in rows], float))
    value, low, high = np.array([(row.value, row.low, row.high) for row in rows], float).T
    return Filled(value, low, high, seconds)


def by_basket_average(database: Database, sheet: Sheet, _: Array) -> Filled:
    values = dict(database.rows(BASKET_AVERAGE))
    return Filled(np.array([values[vertex] for vertex in sheet.ids]))


def fit_best(sheet: Sheet, given: Array, models: list[tuple[Any, Any]]) -> Filled:
    """Of these models, each with its features, use the one that errs least on held-out rows."""
    def predict(candidate: tuple[Any, Any], training: Array) -> Array:
        model, features = candidate
        if len(set(sheet.truth[training])) == 1:  # which scikit-learn refuses
            return np.full(len(sheet.truth), sheet.truth[training][0])
        found: Array = model.fit(features[training], sheet.truth[training]).predict(features)
        return found

    def loss(found: Array, held: Array) -> float:
        truth = sheet.truth[held]
        return float(((found[held] - truth) ** 2 if truth.dtype.kind == "f"
                      else found[held] != truth).sum())

    return Filled(tuned(models, given, predict, loss))


def by_logistic_regression(_: Database, sheet: Sheet, given: Array) -> Filled:
    if sheet.tags is None:
        return fit_best(sheet, given, [
            (linear_model.LogisticRegression(C=inverse, max_iter=200), sheet.features)
            for inverse in INVERSE_PENALTIES])

    def predict(inverse: float, training: Array) -> Array:
        model = linear_model.LogisticRegression(C=inverse, solver="liblinear")
        return np.column_stack([
            model.fit(sheet.features[training], has).predict_proba(sheet.features)[:, 1]
            for has in sheet.truth[training].T])

    return Filled(tuned(
        INVERSE_PENALTIES, given, predict,
        lambda found, held: float(((found[held] - sheet.truth[held]) ** 2).sum())))


def by_boosting(_: Database, sheet: Sheet, given: Array) -> Filled:
    kind = (ensemble.HistGradientBoostingRegressor if sheet.truth.dtype.kind == "f"
            else ensemble.HistGradientBoostingClassifier)
    # Its usual leaves of 20 rows or more could not split a small table at all.
    model = kind(min_samples_leaf=min(20, max(given.sum() // 20, 1)), random_state=0)
    features = sheet.features.toarray()
    return Filled(model.fit(features[given], sheet.truth[given]).predict(features))


def by_ridge(_: Database, sheet: Sheet, given: Array) -> Filled:
    return fit_best(sheet, given,
                    [(linear_model.Ridge(penalty), sheet.features) for penalty in PENALTIES])


def by_neighbors(_: Database, sheet: Sheet, given: Array) -> Filled:
    return fit_best(sheet, given, [
        (neighbors.KNeighborsRegressor(count, weights="distance", metric="cosine"), features)
        for count in NEIGHBOR_COUNTS if count <= given.sum() // 2
        for features in ([sheet.features, sheet.own_features] if sheet.has_edges
                         else [sheet.features])])


def methods_for(sheet: Sheet) -> dict[str, Method]:
    methods: dict[str, Method] = {"qdsfm_predict": by_default}
    if sheet.truth.dtype.kind == "f":
        methods |= {"ridge regression": by_ridge, "nearest neighbours": by_neighbors}
        if sheet.has_edges:
            methods["SQL basket average"] = by_basket_average
    else:
        methods["logistic regression"] = by_logistic_regression
    if not sheet.has_edges:
        methods["gradient boosting"] = by_boosting
    return methods
