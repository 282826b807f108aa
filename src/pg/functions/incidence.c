/*
 * incidence.c
 *	  qdsfm_incidence(): a hyperedge for each value, or bin of values, of each column of a table.
 *
 * Rows come out by column, then value, then id, so their order too is the same for any order of
 * the source.
 */
#include "pg/runtime/compat.h"

#include "utils/builtins.h"
#include "utils/memutils.h"

#include "pg/functions/common/row_estimates.h"
#include "pg/input/table/bins.h"
#include "pg/input/table/column_checks.h"
#include "pg/input/table/table_scan.h"
#include "pg/runtime/backend_host.h"

typedef struct Incidence
{
	Call *call;
	Table *table;
	BinSettings bins;
	bool *joined; /* per row: is it in some edge? */
} Incidence;

/* A column's cells: row rows[i] is in edge edges[i]. */
typedef struct Cells
{
	int32 *edges;
	int32 *rows;
	int64 count;
} Cells;

DEFINE_CHOICES(binning_choice, "equal_width", "equal_count")

static const OptionSpec incidence_options[] = {
	{"binning", OPTION_CHOICE, offsetof(BinSettings, binning), .choice = binning_choice},
	{NULL},
};

/*
 * The start of the names of a column's edges, up to the "=".  It is quoted if need be, so that no
 * column's prefix starts with another's.  Whatever follows it then needs no quoting.
 */
static char *
edge_prefix(const Column *column)
{
	const char *quote = strpbrk(column->name, "=\"#") != NULL ? "\"" : "";
	StringInfoData prefix;

	initStringInfo(&prefix);
	appendStringInfoString(&prefix, quote);
	for (const char *c = column->name; *c != '\0'; c++)
	{
		if (*c == '"')
			appendStringInfoChar(&prefix, '"');
		appendStringInfoChar(&prefix, *c);
	}
	appendStringInfoString(&prefix, quote);
	if (column->namesakes > 0)
		appendStringInfo(&prefix, "#%d", column->namesakes + 1);
	appendStringInfoChar(&prefix, '=');
	return prefix.data;
}

/* The bin of each value, or -1 for a value that is an edge by itself. */
static int32 *
bin_of_each_value(Host *host, const Column *column, Bins bins)
{
	int32 *bin_of = NEW_ARRAY(host, int32, column->value_count);
	int32 bin = -1;

	for (int32 value = 0; value < column->value_count; poll_at(host, value++))
	{
		while (bins.count > 0 && bin < bins.count && bins.items[bin + 1].first_value <= value)
			bin++;
		bin_of[value] = bin < bins.count ? bin : -1;
	}
	return bin_of;
}

/* A stable counting sort of the cells into another list.  keys is from.edges or from.rows. */
static void
sort_cells(Host *host, Cells from, const int32 *keys, int32 key_count, Cells to)
{
	int64 *next = NEW_ZEROED(host, int64, key_count + 1);

	for (int64 i = 0; i < from.count; poll_at(host, i++))
		next[keys[i] + 1]++;
	for (int32 key = 0; key < key_count; poll_at(host, key++))
		next[key + 1] += next[key];
	for (int64 i = 0; i < from.count; poll_at(host, i++))
	{
		int64 place = next[keys[i]]++;

		to.edges[place] = from.edges[i];
		to.rows[place] = from.rows[i];
	}
	host_release(host, next);
}

/* Sort a column's cells, in place, by edge and row.  An edge is numbered by its first value. */
static Cells
group_by_edge(Host *host, const Table *table, Column *column, Bins bins, const int32 *bin_of)
{
	int64 count = column->cell_rows.count;
	Cells cells = {column->cell_values.items, column->cell_rows.items, count};
	Cells by_row = {NEW_ARRAY(host, int32, count), NEW_ARRAY(host, int32, count), count};

	for (int64 i = 0; i < count; poll_at(host, i++))
	{
		int32 bin = bin_of[cells.edges[i]];

		if (bin >= 0)
			cells.edges[i] = bins.items[bin].first_value;
	}
	sort_cells(host, cells, cells.rows, table->row_count, by_row);
	sort_cells(host, by_row, by_row.edges, column->value_count, cells);
	return cells;
}

/* A NULL edge stands for none. */
static void
return_row(Incidence *incidence, text *edge, int32 row)
{
	RETURN_ROW(incidence->call, NULL_IF(edge == NULL, CELL(PointerGetDatum(edge))),
			   CELL(id_to_text(id_map_id(incidence->table->ids, row))));
	incidence->joined[row] = true;
}

static text *
edge_name_of_value(const char *prefix, const Column *column, Bins bins, int32 bin, int32 value)
{
	const char *suffix = bin >= 0
							 ? bin_to_cstring(column, bins, bin)
							 : value_key_to_cstring(&column->type, id_map_id(column->keys, value));

	return cstring_to_text(psprintf("%s%s", prefix, suffix));
}

static void
return_column(Incidence *incidence, Column *column)
{
	Host *scope = incidence->call->host->open_scope(incidence->call->host);
	MemoryContext name_context =
		AllocSetContextCreate(backend_host_context(scope), "qdsfm edge name", ALLOCSET_SMALL_SIZES);
	MemoryContext caller_context = MemoryContextSwitchTo(backend_host_context(scope));
	const char *prefix = edge_prefix(column);
	Bins bins = bins_cut(scope, column, incidence->bins);
	int32 *bin_of = bin_of_each_value(scope, column, bins);
	Cells cells = group_by_edge(scope, incidence->table, column, bins, bin_of);
	text *name = NULL;

	for (int64 i = 0; i < cells.count; poll_at(scope, i++))
	{
		int32 edge = cells.edges[i];

		if (i == 0 || edge != cells.edges[i - 1])
		{
			MemoryContextReset(name_context);
			MemoryContextSwitchTo(name_context);
			name = edge_name_of_value(prefix, column, bins, bin_of[edge], edge);
		}
		else if (cells.rows[i] == cells.rows[i - 1])
			continue; /* an array holds the element twice */
		return_row(incidence, name, cells.rows[i]);
	}
	MemoryContextSwitchTo(caller_context);
	scope->close_scope(scope);
}

static double
estimate_rows(const PlannedCall *call)
{
	return planned_rows(call, "source") * (planned_columns(call, "source") - 1);
}

SQL_FUNCTION(qdsfm_incidence) = {
	.name = "qdsfm_incidence",
	.inputs = {"source"},
	.options = {incidence_options},
	.columns = {TEXTOID, TEXTOID},
	.rows = estimate_rows,
};

Datum
qdsfm_incidence(PG_FUNCTION_ARGS)
{
	Call *call = call_begin(fcinfo, &qdsfm_incidence_descriptor);
	BinSettings bins = {DatumGetInt32(call_argument(call, 3, "bins")), BINNING_EQUAL_WIDTH};

	if (bins.wanted < 1)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("invalid value for \"bins\": %d", bins.wanted),
				errhint("Valid values are whole numbers from 1 up."));
	call_bind_options(call, incidence_options, &bins);
	call_read_options(call);

	Table *table = table_read(call, TABLE_FOR_GROUPS);

	check_columns(call, table, &bins);

	Incidence incidence = {call, table, bins, NEW_ZEROED(call->host, bool, table->row_count)};

	for (int i = 0; i < table->column_count; i++)
		return_column(&incidence, &table->columns[i]);

	/* Without an edge, a row would otherwise be missing from every later result. */
	for (int32 row = 0; row < table->row_count; poll_at(call->host, row++))
	{
		if (!incidence.joined[row])
			return_row(&incidence, NULL, row);
	}
	return call_end(call);
}
