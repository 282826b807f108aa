/*
 * neighbors.c
 *	  qdsfm_neighbors(): a hyperedge for each row of a table and its k nearest rows.
 */
#include "pg/runtime/compat.h"

#include <math.h>

#include "core/tasks/neighbors/approximate.h"
#include "pg/functions/common/row_estimates.h"
#include "pg/input/table/column_checks.h"
#include "pg/input/table/coordinates.h"
#include "pg/input/table/table_scan.h"
#include "pg/runtime/parameters.h"

/* An approximate search that finds less than this share of the true neighbours says so. */
#define FAIR_RECALL 0.9

typedef struct SearchOptions
{
	int64 seed;
	int approximate;
} SearchOptions;

DEFINE_CHOICES(search_name, "exact", "approximate")

static const OptionSpec search_options[] = {
	{"seed", OPTION_INTEGER, offsetof(SearchOptions, seed), .min = -LARGEST_INTEGER,
	 .max = LARGEST_INTEGER},
	{"search", OPTION_CHOICE, offsetof(SearchOptions, approximate), .choice = search_name},
	{NULL},
};

static void
return_member(Call *call, const Table *table, int32 row, Neighbor member)
{
	RETURN_ROW(call, CELL(id_to_text(id_map_id(table->ids, row))),
			   CELL(id_to_text(id_map_id(table->ids, member.row))),
			   FLOAT_CELL(sqrt(member.squared_distance)));
}

static Neighbor *
search_table(Call *call, const Table *table, int32 k, SearchOptions options)
{
	Features *features = table_to_features(call->host, table);

	if (features->axes.count + features->categories.count == 0)
		ereport(WARNING, errcode(ERRCODE_WARNING),
				errmsg("no column of argument \"source\" tells its rows apart"),
				errdetail("Every distance is 0, so the neighbors are chosen at random."),
				errhint("Include a column, other than the id, that has two different values."));
	if (!options.approximate)
		return find_nearest(call->host, features, k, (uint64) options.seed, qdsfm_simd);

	double recall;
	Neighbor *near = find_near(call->host, features, k, (uint64) options.seed, qdsfm_simd, &recall);

	if (recall < FAIR_RECALL)
		ereport(
			WARNING, errcode(ERRCODE_WARNING),
			errmsg("the approximate search found about %.0f%% of the nearest neighbors",
				   floor(100 * recall)),
			errdetail("With many unrelated columns, all rows are about equally far apart."),
			errhint(
				"Exclude columns that say little, raise \"k\", or leave option \"search\" out."));
	return near;
}

static double
estimate_rows(const PlannedCall *call)
{
	return planned_rows(call, "source") * (planned_integer(call, 3) + 1);
}

SQL_FUNCTION(qdsfm_neighbors) = {
	.name = "qdsfm_neighbors",
	.inputs = {"source"},
	.options = {search_options},
	.columns = {TEXTOID, TEXTOID, FLOAT8OID},
	.rows = estimate_rows,
};

Datum
qdsfm_neighbors(PG_FUNCTION_ARGS)
{
	Call *call = call_begin(fcinfo, &qdsfm_neighbors_descriptor);
	int32 k = DatumGetInt32(call_argument(call, 3, "k"));
	SearchOptions options = {0};

	if (k < 1)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("invalid value for \"k\": %d", k),
				errhint("Valid values are whole numbers from 1 up."));
	call_bind_options(call, search_options, &options);
	call_read_options(call);

	Table *table = table_read(call, TABLE_FOR_DISTANCES);

	check_columns(call, table, NULL);
	k = Min(k, table->row_count - 1);

	Neighbor *nearest = k > 0 ? search_table(call, table, k, options) : NULL;

	for (int32 row = 0; row < table->row_count; row++)
	{
		return_member(call, table, row, (Neighbor){0, row});
		for (int32 i = 0; i < k; i++)
			return_member(call, table, row, nearest[(int64) row * k + i]);
	}
	return call_end(call);
}
