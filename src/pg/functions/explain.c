/*
 * explain.c
 *	  qdsfm_explain(): the edges behind the labels of chosen vertices.
 */
#include "pg/runtime/compat.h"

#include "core/learn/explain.h"
#include "pg/functions/common/labelling.h"
#include "pg/functions/common/row_estimates.h"

static const VertexInput subjects_input = {.argument = "subjects", .columns = "(vertex)"};

/* A vertex with nothing to show still gets a row, with no contribution. */
static void
return_row(Labelling *labelling, int32 vertex, int32 class_id, const Contribution *contribution)
{
	Request *request = labelling->request;
	bool no_edge = contribution == NULL || contribution->edge == NO_EDGE;

	RETURN_ROW(request->call, CELL(vertex_text(labelling->loaded, vertex)),
			   NULL_IF(class_id == NO_CLASS, CELL(labelling_class(labelling, class_id))),
			   NULL_IF(no_edge, TEXT_CELL(edge_name(labelling->loaded, contribution->edge))),
			   NULL_IF(contribution == NULL, FLOAT_CELL(contribution->amount)));
}

#define USUAL_EDGES_PER_SUBJECT 5

static double
estimate_rows(const PlannedCall *call)
{
	return planned_rows_or_one(call, "subjects") * USUAL_EDGES_PER_SUBJECT;
}

SQL_FUNCTION(qdsfm_explain) = {
	.name = "qdsfm_explain",
	.inputs = {"edges", "labels", "subjects"},
	.options = {LABEL_OPTIONS},
	.columns = {TEXTOID, TEXTOID, TEXTOID, FLOAT8OID},
	.rows = estimate_rows,
};

Datum
qdsfm_explain(PG_FUNCTION_ARGS)
{
	Labelling *labelling = labelling_begin(fcinfo, &qdsfm_explain_descriptor, 3);
	Request *request = labelling->request;

	request_require_gap(request);
	if (request->sharded)
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg(
				"qdsfm_explain needs the edges themselves, which a sharded solve leaves on their servers"),
			errhint("Leave option \"sharded\" out."));

	VertexRows *subjects = request_read_vertices(request, &subjects_input);

	labelling_load(labelling, LABELS_TO_PREDICT);
	warn_of_absent(labelling->loaded, subjects);

	labelling->reserved_bytes = explain_estimate_bytes(labelling->loaded->graph);

	Predictor predictor = labelling_choose(labelling);
	int32 vertices = labelling->loaded->graph->vertices;
	bool *subject = NEW_ZEROED(request->host, bool, vertices);

	for (int64 i = 0; i < subjects->vertex.count; i++)
		subject[subjects->vertex.items[i]] = true;

	Explanation found = predictor_explain(&predictor, subject);
	const Contribution *items = found.contributions.items;
	int64 count = found.contributions.count;
	int64 next = 0;

	report_solved(labelling->report, predictor.outcome);
	for (int32 v = 0; v < vertices; poll_at(request->host, v++))
	{
		int32 class_id = found.predictions[v].class_id;

		if (subject[v] && (next == count || items[next].vertex != v))
			return_row(labelling, v, class_id, NULL);
		for (; next < count && items[next].vertex == v; next++)
			return_row(labelling, v, class_id, &items[next]);
	}
	return labelling_end(labelling, &predictor);
}
