/*
 * result_types.c
 *	  The column types that each function returns, as the library knows them.
 *
 * ALTER TYPE can change a function's result type without the library knowing.  A float8 that we
 * returned for a text column would then be dereferenced as a pointer.
 */
#include "pg/runtime/compat.h"

#include "catalog/pg_type_d.h"

#include "pg/runtime/result_types.h"

static const struct
{
	const char *function;
	Oid columns[MAX_RESULT_COLUMNS];
} result_types[] = {
	{"qdsfm_cluster", {TEXTOID, FLOAT8OID, FLOAT8OID}},
	{"qdsfm_communities", {TEXTOID, INT4OID, INT4OID}},
	{"qdsfm_components", {TEXTOID, INT4OID, INT4OID}},
	{"qdsfm_evaluate", {JSONBOID, FLOAT8OID, FLOAT8OID, BOOLOID}},
	{"qdsfm_explain", {TEXTOID, TEXTOID, TEXTOID, FLOAT8OID}},
	{"qdsfm_fill_hypergraph",
	 {TEXTOID, INT8OID, TEXTOID, TEXTOID, FLOAT8OID, INT4OID, FLOAT8OID, FLOAT8ARRAYOID, TEXTOID}},
	{"qdsfm_import_hmetis", {INT8OID, INT8OID, FLOAT8OID}},
	{"qdsfm_incidence", {TEXTOID, TEXTOID}},
	{"qdsfm_last_fit", {TEXTOID, TEXTOID, FLOAT8OID, FLOAT8OID, FLOAT8OID, FLOAT8OID, INT4OID}},
	{"qdsfm_last_run",
	 {TEXTOID, TEXTOID, INT8OID, INT8OID, INT8OID, INT8OID, INT8OID, FLOAT8OID, FLOAT8OID, BOOLOID,
	  FLOAT8OID, FLOAT8OID, INT8OID, JSONBOID}},
	{"qdsfm_last_shards",
	 {TEXTOID, TEXTOID, INT8OID, INT8OID, INT8OID, INT8OID, INT8OID, INT8OID, INT8OID}},
	{"qdsfm_last_trace", {INT8OID, INT8OID, FLOAT8OID, FLOAT8OID, FLOAT8OID}},
	{"qdsfm_mincut", {TEXTOID, BOOLOID}},
	{"qdsfm_neighbors", {TEXTOID, TEXTOID, FLOAT8OID}},
	{"qdsfm_pagerank", {TEXTOID, FLOAT8OID}},
	{"qdsfm_partition", {TEXTOID, INT4OID}},
	{"qdsfm_predict",
	 {TEXTOID, TEXTOID, FLOAT8OID, FLOAT8OID, FLOAT8OID, FLOAT8OID, INT4OID, BOOLOID}},
	{"qdsfm_running_calls",
	 {INT4OID, OIDOID, OIDOID, TEXTOID, TIMESTAMPTZOID, TEXTOID, INT8OID, INT8OID, INT8OID,
	  FLOAT8OID, FLOAT8OID}},
	{"qdsfm_shard_load", {BYTEAOID}},
	{"qdsfm_shard_step", {BYTEAOID}},
	{"qdsfm_similar", {TEXTOID, TEXTOID, INT4OID, FLOAT8OID}},
	{"qdsfm_solve", {TEXTOID, FLOAT8OID, FLOAT8OID}},
	{"qdsfm_ssl", {TEXTOID, TEXTOID, FLOAT8OID, FLOAT8OID, BOOLOID}},
	{"qdsfm_ssl_scores", {TEXTOID, TEXTOID, FLOAT8OID}},
	{"qdsfm_summary",
	 {INT8OID, INT8OID, INT8OID, INT8OID, INT8OID, INT4OID, FLOAT8OID, FLOAT8OID, INT4OID,
	  FLOAT8OID, FLOAT8OID, FLOAT8OID, FLOAT8OID, INT8OID, INT8OID, INT8OID}},
	{"qdsfm_sweep", {TEXTOID, FLOAT8OID, INT4OID, FLOAT8OID, BOOLOID}},
};

void
reject_result_type(const char *function)
{
	ereport(
		ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
		errmsg("result type of %s does not match the qdsfm library", function),
		errhint("Undo any change to the type, or reconnect and run ALTER EXTENSION qdsfm UPDATE."));
}

/*
 * A released function keeps its result columns, so every version's script declares these.  A type
 * that stops short of them is harmless, since only the declared columns are stored.
 */
static bool
is_prefix(TupleDesc declared, const Oid *columns)
{
	if (declared->natts > MAX_RESULT_COLUMNS)
		return false;
	for (int i = 0; i < declared->natts; i++)
	{
		Form_pg_attribute column = TupleDescAttr(declared, i);

		if (columns[i] == InvalidOid || column->atttypid != columns[i])
			return false;
	}
	return true;
}

void
check_result_type(const char *function, TupleDesc declared)
{
	for (size_t i = 0; i < lengthof(result_types); i++)
	{
		if (strcmp(result_types[i].function, function) == 0 &&
			!is_prefix(declared, result_types[i].columns))
			reject_result_type(function);
	}
}
