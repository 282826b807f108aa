/*
 * similar.c
 *	  qdsfm_similar(): the vertices most like each vertex, or each given set of them.
 */
#include "pg/runtime/compat.h"

#include <math.h>

#include "utils/tuplestore.h"

#include "pg/functions/common/ranking.h"
#include "pg/functions/common/row_estimates.h"
#include "pg/functions/common/subjects.h"
#include "pg/source/local/local_similar.h"
#include "pg/source/source.h"

/* So many local subjects show what all of them will cost. */
#define SUBJECTS_TO_JUDGE 8

typedef struct Output
{
	Report *report;
	VertexRows *rows; /* NULL if every vertex is a subject */

	/* With lookups, the first has only the subjects' vertices, and the second is one subject's. */
	LoadedGraph *loaded;
	const LoadedGraph *of_results;
	Graph all_read;

	Subjects subjects;
} Output;

static Id
subject_id(const Output *self, int32 subject)
{
	if (self->rows != NULL && self->rows->input->has_subjects)
		return id_map_id(self->rows->class_ids, subject);
	return id_map_id(self->loaded->vertex_ids,
					 self->rows != NULL ? self->subjects.member[subject].index : subject);
}

static void
return_similar(void *state, int32 subject, const Ranked *similar, int32 count)
{
	const Output *self = state;
	Call *call = self->report->call;
	double started_ms = call->host->now_ms();

	for (int32 i = 0; i < count; i++)
		RETURN_ROW(call, CELL(id_to_text(subject_id(self, subject))),
				   CELL(vertex_text(self->of_results, similar[i].index)), INT_CELL(i + 1),
				   FLOAT_CELL(similar[i].value));
	self->report->output_ms += call->host->now_ms() - started_ms;
}

static void
answer_from_whole(Request *request, SimilarQuery *query, LoadedGraph *loaded)
{
	Output *output = query->state;

	output->of_results = output->loaded = loaded;
	output->report = report_begin_without_solver(request->call, "push", loaded->graph);
	query->subjects = output->subjects = output->rows != NULL
											 ? subjects_list(request->host, output->rows)
											 : (Subjects){.count = loaded->graph->vertices};
	if (find_similar(request->host, loaded->hypergraph, query))
		ereport(
			NOTICE, errmsg("each vertex was compared with only some members of its large edges"),
			errdetail("To compare all their pairs would take far longer than reading them."),
			errhint(
				"For closer results, ask about fewer subjects, or leave the largest edges out."));
}

/* The report and the warnings are about all the graphs that are read. */
static void
add_local_graph(Output *self, const LoadedGraph *part)
{
	Graph *total = &self->all_read;
	EdgeDoubts *doubts = &self->loaded->doubts;

	total->vertices = (int32) Min((int64) total->vertices + part->graph->vertices, MAX_IDS);
	total->size.edges += part->graph->size.edges;
	total->size.incidences += part->graph->size.incidences;
	total->traits.has_linear |= part->graph->traits.has_linear;
	total->traits.has_cardinality |= part->graph->traits.has_cardinality;
	total->traits.has_set_function |= part->graph->traits.has_set_function;
	self->report->call->totals.found_edges |= total->size.edges > 0;
	(void) edge_doubts_add(doubts, &part->doubts);
	if (part->doubts.vertices.count > doubts->vertices.count)
		doubts->vertices = part->doubts.vertices;
}

static void
answer_one_locally(Request *request, EdgeLookups *lookups, const SimilarQuery *query, int32 subject)
{
	Output *output = query->state;
	Host *scope = request->host->open_scope(request->host);
	const Ranked *member = output->subjects.member + output->subjects.start[subject];
	int64 count = output->subjects.start[subject + 1] - output->subjects.start[subject];
	Id *ids = NEW_ARRAY(scope, Id, count);
	GivenVertices members = {&output->rows->vertex_type, count, ids,
							 NEW_ARRAY(scope, int32, count)};

	for (int64 i = 0; i < count; poll_at(scope, i++))
		ids[i] = id_map_id(output->loaded->vertex_ids, member[i].index);

	LocalSimilar found =
		find_similar_locally(scope, lookups, &request->edge_options, query, &members, member);

	if (!lookups->is_too_dear)
	{
		output->of_results = found.loaded;
		return_similar(output, subject, found.best, found.count);
		add_local_graph(output, found.loaded);
		for (int64 i = 0; i < count; poll_at(scope, i++))
			output->loaded->listed[member[i].index] = found.loaded->listed[members.vertex[i]];
	}
	scope->close_scope(scope);
}

static void
answer_locally(Request *request, SimilarQuery *query)
{
	Output *output = query->state;
	EdgeLookups *lookups =
		lookups_prepare(request->host, call_input(request->call, "edges"), &request->edge_options);
	Region *region = region_create(request->host, lookups, &request->edge_options, 0);
	GivenVertices given = given_vertices(request->host, output->rows);

	output->loaded = region_load(region, &given, 1);
	output->subjects = subjects_list(request->host, output->rows);
	output->report = report_begin_without_solver(request->call, "local_walk", &output->all_read);
	for (int32 s = 0, count = output->subjects.count; s < count && !lookups->is_too_dear; s++)
	{
		answer_one_locally(request, lookups, query, s);
		if (s + 1 >= SUBJECTS_TO_JUDGE && s + 1 < count)
			lookups_can_afford(lookups, lookups->work / (s + 1) * (count - s - 1));
	}
	if (lookups->is_too_dear)
	{
		tuplestore_end(call_restart_rows(request->call));
		answer_from_whole(request, query, region_load(region, &given, 1));
	}
	source_adopt(request, output->loaded);
}

static double
estimate_rows(const PlannedCall *call)
{
	return (planned_without(call, "subjects") ? planned_vertices(call) : subjects_planned(call)) *
		   planned_integer(call, 2);
}

SQL_FUNCTION(qdsfm_similar) = {
	.name = "qdsfm_similar",
	.inputs = {"edges", "subjects"},
	.options = {edge_option_specs, discount_option, local_option},
	.columns = {TEXTOID, TEXTOID, INT4OID, FLOAT8OID},
	.rows = estimate_rows,
};

Datum
qdsfm_similar(PG_FUNCTION_ARGS)
{
	Request *request = request_begin(fcinfo, &qdsfm_similar_descriptor);
	Output output = {0};
	SimilarQuery query = {.k = subjects_read_k(request->call),
						  .threads = request->solver.threads,
						  .visit = return_similar,
						  .state = &output};

	call_bind_options(request->call, discount_option, &query.discount);
	request_read_options(request);
	output.rows = call_has_input(request->call, "subjects") ? subjects_read(request) : NULL;
	if (!request->local || output.rows == NULL)
		answer_from_whole(request, &query, source_load(request));
	else
		answer_locally(request, &query);
	if (output.rows != NULL)
		warn_of_absent(output.loaded, output.rows);
	if (output.rows != NULL && !output.rows->input->has_subjects)
		subjects_tell_of_lone_weights(request->host, output.rows);
	tell_of_ignored_costs(request->call, output.report->graph);
	report_solved(output.report, (Outcome){.objective = NAN});
	return report_end(output.report, options_write(request->call->options));
}
