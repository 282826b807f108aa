/*
 * explain.c
 *	  qdsfm_explain(): the edges behind the labels of chosen vertices.
 */
#include "pg/runtime/compat.h"

#include "utils/builtins.h"

#include "core/tasks/labels/explain.h"
#include "pg/functions/labels/labelling.h"

static const VertexInput subjects_input = {.argument = "subjects", .columns = "(vertex)"};

/* A vertex with nothing to show still gets a row, with no contribution. */
static void
return_row(Labelling *labelling, int32 vertex, int32 class_id, const Contribution *contribution)
{
	Analysis *analysis = labelling->analysis;
	bool no_edge = contribution == NULL || contribution->edge == OWN_LABEL;

	call_begin_row(analysis->call);

	Datum values[] = {
		analysis_vertex(analysis, vertex),
		class_id == NO_CLASS ? 0 : labelling_class(labelling, class_id),
		no_edge ? 0 : CStringGetTextDatum(edge_name(analysis->edges, contribution->edge)),
		Float8GetDatum(contribution != NULL ? contribution->amount : 0),
	};
	bool nulls[] = {false, class_id == NO_CLASS, no_edge, contribution == NULL};

	call_end_row(analysis->call, values, nulls, lengthof(values));
}

SQL_FUNCTION(qdsfm_explain);

Datum
qdsfm_explain(PG_FUNCTION_ARGS)
{
	Labelling *labelling = labelling_begin(fcinfo, "qdsfm_explain", 3);
	Analysis *analysis = labelling->analysis;

	if (analysis->solver.method == METHOD_SUBGRADIENT)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("method \"subgradient\" has no flows to explain a label by"),
				errhint("Leave \"method\" out."));

	if (analysis->sharded)
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg(
				"qdsfm_explain needs the edges themselves, which a sharded solve leaves on their servers"),
			errhint("Leave option \"sharded\" out."));

	VertexRows *subjects = analysis_read_vertices(analysis, 2, &subjects_input);

	labelling_load(labelling, LABELS_TO_PREDICT);
	analysis_warn_of_absent(analysis, subjects);
	labelling_choose(labelling);

	const Hypergraph *graph = analysis->graph;
	bool *subject = NEW_ZEROED(analysis->host, bool, graph->vertices);

	for (int64 i = 0; i < subjects->vertex.count; i++)
		subject[subjects->vertex.items[i]] = true;

	Prediction *predictions = predict_labels(analysis->host, graph, labelling->spreader,
											 &labelling->labels, &labelling->settings);
	Contributions found =
		explain_labels(analysis->host, graph, labelling->spreader, &labelling->labels,
					   &labelling->settings, predictions, subject);
	int64 next = 0;

	analysis_solved(analysis);
	for (int32 v = 0; v < graph->vertices; v++)
	{
		if (subject[v] && (next == found.count || found.items[next].vertex != v))
			return_row(labelling, v, predictions[v].class_id, NULL);
		for (; next < found.count && found.items[next].vertex == v; next++)
			return_row(labelling, v, predictions[v].class_id, &found.items[next]);
		poll_at(analysis->host, v);
	}
	return analysis_end(analysis);
}
