/*
 * hmetis_rows.c
 *	  qdsfm_hmetis_rows(): an hMETIS file as rows, for qdsfm_import_hmetis() to store.
 */
#include "pg/runtime/compat.h"

#include "core/graph/hmetis.h"
#include "pg/runtime/backend_host.h"
#include "pg/runtime/call.h"
#include "pg/runtime/parameters.h"

/* Less than any solve needs for a vertex. */
#define BYTES_PER_VERTEX (4 * sizeof(double))

/* A vertex takes no room in the file but becomes a row, so a short header could fill the disk. */
static void
check_vertex_count(const HmetisReader *reader)
{
	if ((double) reader->vertices * BYTES_PER_VERTEX / 1024 > memory_limit_kb())
		ereport(ERROR, errcode(ERRCODE_CONFIGURATION_LIMIT_EXCEEDED),
				errmsg("hMETIS header at line %lld announces too many vertices",
					   (long long) reader->line),
				errdetail("No solve on %lld vertices fits in qdsfm.max_memory, which is %d kB.",
						  (long long) reader->vertices, memory_limit_kb()),
				errhint("Correct the header, or ask a superuser to raise qdsfm.max_memory."));
}

/* Reading is far quicker than making rows, so find any fault first. */
static void
check_file(HmetisReader reader)
{
	for (HmetisKind kind; (kind = hmetis_next(&reader).kind) != HMETIS_END;)
	{
		if (kind == HMETIS_HEADER)
			check_vertex_count(&reader);
		else if (kind == HMETIS_ERROR)
			ereport(ERROR, errcode(ERRCODE_INVALID_TEXT_REPRESENTATION),
					errmsg("invalid hMETIS file at line %lld", (long long) reader.line),
					errdetail_internal("%s", reader.problem),
					errhint("The file must have the header \"edges vertices [format]\", a line per "
							"edge and, in formats 10 and 11, a line per vertex."));
	}
}

/* Edges and vertices count from 1, so 0 can stand for NULL. */
static void
put_row(Call *call, HmetisItem item, bool has_weight)
{
	RETURN_ROW(call, NULL_IF(item.edge == 0, BIGINT_CELL(item.edge)),
			   NULL_IF(item.vertex == 0, BIGINT_CELL(item.vertex)),
			   NULL_IF(!has_weight, FLOAT_CELL((double) item.weight)));
}

SQL_FUNCTION(qdsfm_hmetis_rows) = {
	.name = "qdsfm_import_hmetis",
	.columns = {INT8OID, INT8OID, FLOAT8OID},
};

Datum
qdsfm_hmetis_rows(PG_FUNCTION_ARGS)
{
	Call *call = call_begin(fcinfo, &qdsfm_hmetis_rows_descriptor);
	backend_host_check_varlena(call_argument(call, 0, "content"));

	text *content = PG_GETARG_TEXT_PP(0);
	HmetisReader reader =
		hmetis_open(call->host, VARDATA_ANY(content), (int64) VARSIZE_ANY_EXHDR(content));

	check_file(reader);
	for (HmetisItem item; (item = hmetis_next(&reader)).kind != HMETIS_END;)
	{
		if (item.kind == HMETIS_EDGE)
			put_row(call, item, reader.has_edge_weights);
		else if (item.kind != HMETIS_HEADER)
			put_row(call, item, item.kind == HMETIS_VERTEX);
	}
	if (!reader.has_vertex_weights)
		for (int64 v = 1; v <= reader.vertices; v++)
			put_row(call, (HmetisItem){.vertex = v}, false);
	return call_end(call);
}
