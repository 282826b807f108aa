/*
 * kept_rows.c
 *	  Rows that outlive the query that gave them.
 *
 * They are kept as arrays of Datums, since they are read many times over.
 */
#include "pg/runtime/compat.h"

#include "access/detoast.h"
#include "utils/datum.h"

#include "pg/input/kept_rows.h"
#include "pg/runtime/backend_host.h"

/* Blocks grow, because millions of them would take too long to free when the call is cancelled. */
#define BLOCK_BYTES_PER_ROW 8
#define SMALLEST_BLOCK 1024
#define LARGEST_BLOCK (4 << 20)

static Datum
copy_value(KeptRows *self, Datum value, int length)
{
	if (length == -1 && VARATT_IS_EXTERNAL(DatumGetPointer(value)))
	{
		backend_host_check_varlena(value);
		value = PointerGetDatum(detoast_external_attr((struct varlena *) DatumGetPointer(value)));
	}

	Size bytes = datumGetSize(value, false, length);

	if (MAXALIGN(bytes) > self->unused_bytes)
	{
		int64 usual = Min(SMALLEST_BLOCK + BLOCK_BYTES_PER_ROW * self->count, LARGEST_BLOCK);

		self->unused_bytes = Max(MAXALIGN(bytes), (Size) usual);
		self->unused = NEW_ARRAY(self->host, char, (int64) self->unused_bytes);
	}

	char *copy = self->unused;

	host_copy(self->host, copy, DatumGetPointer(value), (int64) bytes, 1);
	self->unused += MAXALIGN(bytes);
	self->unused_bytes -= MAXALIGN(bytes);
	return PointerGetDatum(copy);
}

void
kept_rows_add(KeptRows *self, Row row)
{
	int columns = self->columns->natts;
	int64 first = self->count * columns;

	VECTOR_RESERVE(self->host, self->values, first + columns);
	VECTOR_RESERVE(self->host, self->nulls, first + columns);
	for (int c = 0; c < columns; c++)
	{
		Form_pg_attribute column = TupleDescAttr(self->columns, c);

		self->nulls.items[first + c] = row.nulls[c];
		self->values.items[first + c] = row.nulls[c] || column->attbyval
											? row.values[c]
											: copy_value(self, row.values[c], column->attlen);
	}
	self->values.count = self->nulls.count = first + columns;
	self->count++;
}

void
kept_rows_add_all(KeptRows *self, const KeptRows *rows)
{
	for (int64 i = 0; i < rows->count; poll_at(self->host, i++))
		kept_rows_add(self, kept_rows_at(rows, i));
}
