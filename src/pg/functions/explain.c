/*
 * explain.c
 *	  qdsfm_explain(): the edges behind the labels of chosen vertices.
 */
#include "pg/runtime/compat.h"

#include "utils/builtins.h"

#include "core/tasks/labels/explain.h"
#include "pg/functions/common/labelling.h"
#include "pg/functions/common/row_estimates.h"

static const VertexInput subjects_input = {.argument = "subjects", .columns = "(vertex)"};

/* A vertex with nothing to show still gets a row, with no contribution. */
static void
return_row(Labelling *labelling, int32 vertex, int32 class_id, const Contribution *contribution)
{
	Request *request = labelling->request;
	bool no_edge = contribution == NULL || contribution->edge == NO_EDGE;

	call_begin_row(request->call);

	Datum values[] = {
		vertex_text(labelling->loaded, vertex),
		class_id == NO_CLASS ? 0 : labelling_class(labelling, class_id),
		no_edge ? 0 : CStringGetTextDatum(edge_name(labelling->loaded, contribution->edge)),
		Float8GetDatum(contribution != NULL ? contribution->amount : 0),
	};
	bool nulls[] = {false, class_id == NO_CLASS, no_edge, contribution == NULL};

	call_end_row(request->call, values, nulls, lengthof(values));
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

	if (request->solver.method == METHOD_SUBGRADIENT)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("method \"subgradient\" has no flows to explain a label by"),
				errhint("Leave \"method\" out."));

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

	Report *report = labelling->report;
	LabelModel model = labelling_choose(labelling);
	int32 vertices = labelling->loaded->graph->vertices;
	bool *subject = NEW_ZEROED(request->host, bool, vertices);

	for (int64 i = 0; i < subjects->vertex.count; i++)
		subject[subjects->vertex.items[i]] = true;

	Explanation found =
		explain_labels(&model, labelling->solver, &labelling->labels, subject, &report->log);
	const Contribution *items = found.contributions.items;
	int64 count = found.contributions.count;
	int64 next = 0;

	report_solved(report, found.predictions.outcome);
	for (int32 v = 0; v < vertices; poll_at(request->host, v++))
	{
		int32 class_id = found.predictions.of[v].class_id;

		if (subject[v] && (next == count || items[next].vertex != v))
			return_row(labelling, v, class_id, NULL);
		for (; next < count && items[next].vertex == v; next++)
			return_row(labelling, v, class_id, &items[next]);
	}
	return labelling_end(labelling, &model);
}
