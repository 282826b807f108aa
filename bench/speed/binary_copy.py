"""Move columns of numbers between numpy and PostgreSQL, with no parsing of text."""

import io
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from database import Database

HEADER = b"PGCOPY\n\xff\r\n\0" + bytes(8)
TRAILER = b"\xff\xff"
WIRE_TYPES = {"int4": ">i4", "float8": ">f8"}
FLOAT4_OID = 700
CHUNK_ROWS = 2_000_000


def read(database: Database, table: str, columns: Mapping[str, str]) -> list[NDArray[Any]]:
    """An array per column. `columns` maps names to their types; no value may be NULL."""
    buffer = io.BytesIO()
    with database.connection.cursor() as cursor:
        cursor.copy_expert(f"COPY {table} ({', '.join(columns)}) TO STDOUT (FORMAT binary)", buffer)
    body = buffer.getbuffer()[len(HEADER):-len(TRAILER)]
    rows = np.frombuffer(body, _row_type([WIRE_TYPES[kind] for kind in columns.values()]))
    values = [rows[f"value{i}"] for i in range(len(columns))]
    return [column.astype(column.dtype.newbyteorder("=")) for column in values]


def write(database: Database, table: str, **columns: NDArray[Any]) -> None:
    """Create an unlogged table, frozen so that its first reader has no hint bits to set.

    A matrix becomes a column of arrays.
    """
    types = ["real[]" if column.ndim > 1 else "float8" if column.dtype.kind == "f" else "int4"
             for column in columns.values()]
    definition = ", ".join(f"{name} {kind}" for name, kind in zip(columns, types))
    count = len(next(iter(columns.values())))
    with database.connection.cursor() as cursor:
        cursor.execute(f"BEGIN; CREATE UNLOGGED TABLE {table} ({definition})")
        for start in range(0, count, CHUNK_ROWS):
            values = [_on_the_wire(column[start:start + CHUNK_ROWS], kind)
                      for column, kind in zip(columns.values(), types)]
            rows = np.empty(len(values[0]), _row_type([value.dtype for value in values]))
            rows["fields"] = len(columns)
            for i, value in enumerate(values):
                rows[f"length{i}"], rows[f"value{i}"] = value.itemsize, value
            data = io.BytesIO(b"".join([HEADER, rows.tobytes(), TRAILER]))
            cursor.copy_expert(f"COPY {table} FROM STDIN (FORMAT binary, FREEZE)", data, 1 << 18)
        cursor.execute("COMMIT")


def _on_the_wire(column: NDArray[Any], kind: str) -> NDArray[Any]:
    if kind in WIRE_TYPES:
        return column.astype(WIRE_TYPES[kind])
    width = column.shape[1]
    element = [("length", ">i4"), ("value", ">f4")]
    arrays = np.empty(len(column), [("header", ">i4", 5), ("elements", element, width)])
    arrays["header"] = 1, 0, FLOAT4_OID, width, 1  # dimensions, NULLs, type, length, first index
    arrays["elements"]["length"], arrays["elements"]["value"] = 4, column
    return arrays


def _row_type(types: Sequence[Any]) -> np.dtype[Any]:
    fields = [("fields", ">i2")]
    for i, wire_type in enumerate(types):
        fields += [(f"length{i}", ">i4"), (f"value{i}", wire_type)]
    return np.dtype(fields)
