/*
 * stored_edges.c
 *	  Read a stored hypergraph straight from its tables.
 *
 * Its view joins three tables, which takes ten times as long as reading the incidences.  But most
 * edges have the default weight and costs, so we keep just the others, and add their attributes to
 * the incidences as those pass.  All the vertices follow, as rows with no edge.
 */
#include "pg/runtime/compat.h"

#include "access/table.h"
#include "access/tableam.h"
#include "miscadmin.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "pg/input/edges/stored_edges.h"
#include "pg/input/edges/stored_view.h"
#include "pg/input/ids/id_map.h"
#include "pg/input/kept_rows.h"
#include "pg/runtime/backend_host.h"
#include "pg/runtime/progress.h"

/* With less room for each byte of the edges' table, the view is read, whose joins can spill. */
#define ROOM_PER_BYTE 8

typedef struct StoredScan
{
	StoredView view;
	IdType id_type;
	MemoryContext row_context;

	/* The edges with attributes, as rows of the view.  A place is 1 + a position there, or 0. */
	KeptRows special_edges;
	int32 latest_place;
	int64 small_ids;
	int32 *place_of_small; /* for the integers from 0 below that, which are the usual ids */
	IdMap *other_ids;
	VECTOR(int32) place_of_other;
	bool is_used[STORED_COLUMNS];

	/* The row that is passed on has only the columns that are used. */
	const InputReader *reader;
	void *state;
	Datum values[STORED_COLUMNS];
	bool nulls[STORED_COLUMNS];
} StoredScan;

/* "numbers" are those of the view's columns in the table, or 0. */
typedef void RowVisitor(StoredScan *self, const AttrNumber *numbers, Row row);

static pg_attribute_always_inline void
scan_table(StoredScan *self, const StoredTable *stored, RowVisitor *visit)
{
	Relation table = table_open(stored->id, AccessShareLock);
	TupleTableSlot *slot = table_slot_create(table, NULL);
	TableScanDesc scan = table_beginscan(table, GetActiveSnapshot(), 0, NULL);
	MemoryContext caller_context = CurrentMemoryContext;
	AttrNumber last = 0;
	int64 rows = 0;

	for (int c = 0; c < STORED_COLUMNS; c++)
		last = Max(last, stored->numbers[c]);
	while (table_scan_getnextslot(scan, ForwardScanDirection, slot))
	{
		CHECK_FOR_INTERRUPTS();
		slot_getsomeattrs(slot, last);
		MemoryContextSwitchTo(self->row_context);
		visit(self, stored->numbers, (Row){slot->tts_values, slot->tts_isnull});
		MemoryContextSwitchTo(caller_context);
		if (!self->row_context->isReset)
			MemoryContextReset(self->row_context);
		if (++rows % POLL_INTERVAL == 0)
			progress_add_rows(POLL_INTERVAL);
	}
	progress_add_rows(rows % POLL_INTERVAL);
	table_endscan(scan);
	ExecDropSingleTupleTableSlot(slot);
	table_close(table, NoLock);
}

static inline int32 *
place_of(StoredScan *self, Datum edge)
{
	Host *host = self->special_edges.host;
	Id id = id_from_datum(&self->id_type, edge);

	if (is_own_token(id) && id.integer < self->small_ids)
	{
		if (self->place_of_small == NULL)
			self->place_of_small = NEW_ZEROED(host, int32, self->small_ids);
		return &self->place_of_small[id.integer];
	}

	int32 position = id_map_intern(self->other_ids, id);

	if (position == self->place_of_other.count)
		VECTOR_PUSH(host, self->place_of_other, 0);
	return &self->place_of_other.items[position];
}

static inline void
keep_if_special(StoredScan *self, const AttrNumber *numbers, Row row)
{
	int weight = numbers[STORED_WEIGHT] - 1;
	int edge = numbers[STORED_EDGE] - 1;
	bool is_special = row.nulls[weight] || DatumGetFloat8(row.values[weight]) != 1;
	Datum values[STORED_COLUMNS] = {0};
	bool nulls[STORED_COLUMNS] = {true, true, true};

	for (int c = STORED_WEIGHT + 1; c < STORED_COLUMNS; c++)
		is_special |= !row.nulls[numbers[c] - 1];
	if (!is_special || row.nulls[edge])
		return;
	for (int c = STORED_WEIGHT; c < STORED_COLUMNS; c++)
	{
		values[c] = row.values[numbers[c] - 1];
		nulls[c] = row.nulls[numbers[c] - 1];
		self->is_used[c] |= c == STORED_WEIGHT || !nulls[c];
	}
	kept_rows_add(&self->special_edges, (Row){values, nulls});
	id_map_check_count("edges", self->special_edges.count);
	*place_of(self, row.values[edge]) = (int32) self->special_edges.count;
}

static void
begin_reader(StoredScan *self)
{
	int count = 0;

	for (int c = 0; c < STORED_COLUMNS; c++)
		count += self->is_used[c];

	TupleDesc columns = CreateTemplateTupleDesc(count);

	for (int c = 0, number = 0; c < STORED_COLUMNS; c++)
	{
		if (self->is_used[c])
			TupleDescCopyEntry(columns, ++number, self->view.columns, c + 1);
	}
	self->reader->begin(self->state, columns);
}

static void
set_attributes(StoredScan *self, Datum edge)
{
	int32 found = *place_of(self, edge);
	bool is_special = found > 0;

	if (found == self->latest_place)
		return;
	self->latest_place = found;

	Row row = kept_rows_at(&self->special_edges, is_special ? found - 1 : 0);

	for (int c = STORED_WEIGHT, place = c; c < STORED_COLUMNS; place += self->is_used[c++])
	{
		self->values[place] = is_special ? row.values[c] : Float8GetDatum(1);
		self->nulls[place] = is_special ? row.nulls[c] : c != STORED_WEIGHT;
	}
}

/* The reader takes NULL for this role, and is quicker with that. */
static inline bool
is_both(Datum role)
{
	const char *stored = DatumGetPointer(role);

	return VARATT_IS_SHORT(stored) && VARSIZE_SHORT(stored) == VARHDRSZ_SHORT + strlen("both") &&
		   memcmp(VARDATA_SHORT(stored), "both", strlen("both")) == 0;
}

static inline void
pass_incidence(StoredScan *self, const AttrNumber *numbers, Row row)
{
	for (int c = 0; c < STORED_WEIGHT; c++)
		self->values[c] = row.values[numbers[c] - 1];
	self->nulls[STORED_ROLE] =
		row.nulls[numbers[STORED_ROLE] - 1] || is_both(self->values[STORED_ROLE]);
	if (self->special_edges.count > 0)
		set_attributes(self, self->values[STORED_EDGE]);
	self->reader->row(self->state, self->values, self->nulls);
}

static inline void
pass_vertex(StoredScan *self, const AttrNumber *numbers, Row row)
{
	self->values[STORED_VERTEX] = row.values[numbers[STORED_VERTEX] - 1];
	self->nulls[STORED_VERTEX] = row.nulls[numbers[STORED_VERTEX] - 1];
	self->reader->row(self->state, self->values, self->nulls);
}

static double
size_of_table(Oid id)
{
	Relation table = table_open(id, AccessShareLock);
	double bytes = (double) table_relation_size(table, MAIN_FORKNUM);

	table_close(table, NoLock);
	return bytes;
}

/* With several spellings of an id, the incidences might have other ones than the view shows. */
static bool
suits(Host *host, const StoredView *view, IdType *id_type)
{
	IdType vertex_type;

	id_type_of_column(id_type, TupleDescAttr(view->columns, STORED_EDGE));
	id_type_of_column(&vertex_type, TupleDescAttr(view->columns, STORED_VERTEX));
	return !id_type->has_spellings && !vertex_type.has_spellings &&
		   TupleDescAttr(view->columns, STORED_ROLE)->atttypid == TEXTOID &&
		   TupleDescAttr(view->columns, STORED_WEIGHT)->atttypid == FLOAT8OID &&
		   size_of_table(view->edges.id) * ROOM_PER_BYTE < (double) host->room(host);
}

static void
ignore_columns(void *has_rows, TupleDesc columns)
{
}

static void
note_row(void *has_rows, const Datum *values, const bool *nulls)
{
	*(bool *) has_rows = true;
}

static void
name_the_argument(void *unused)
{
	errcontext("reading argument \"edges\"");
}

bool
stored_edges_scan(Host *host, const char *input, const InputReader *reader, void *state)
{
	StoredScan self = {.latest_place = -1, .is_used = {true, true, true}, reader, state};
	bool has_rows = false;

	if (!stored_view_find(input, &self.view) || !suits(host, &self.view, &self.id_type))
		return false;

	/* This checks the format, and the reader's right to each column that we are about to read. */
	input_scan("edges", psprintf("TABLE %s LIMIT 1", qualified_table_name(self.view.id)),
			   &(InputReader){ignore_columns, note_row}, &has_rows);
	if (!has_rows)
		return false;

	Host *scope = host->open_scope(host);
	ErrorContextCallback context = {error_context_stack, name_the_argument, NULL};

	error_context_stack = &context;
	self.row_context = AllocSetContextCreate(backend_host_context(scope), "qdsfm input row",
											 ALLOCSET_DEFAULT_SIZES);
	self.special_edges = (KeptRows){scope, .columns = self.view.columns};
	self.small_ids = (int64) size_of_table(self.view.edges.id) / (int64) sizeof(int32);
	self.other_ids = id_map_create(scope, "edges");
	scan_table(&self, &self.view.edges, keep_if_special);
	begin_reader(&self);
	scan_table(&self, &self.view.incidences, pass_incidence);
	memset(self.nulls, true, sizeof(self.nulls));
	scan_table(&self, &self.view.vertices, pass_vertex);
	error_context_stack = context.previous;
	scope->close_scope(scope);
	return true;
}
