/*
 * similar.c
 *	  qdsfm_similar(): the vertices most like each vertex, or each given set of them.
 */
#include "pg/runtime/compat.h"

#include <math.h>

#include "utils/tuplestore.h"

#include "core/tasks/similar/similar.h"
#include "pg/functions/common/ranking.h"
#include "pg/functions/common/row_estimates.h"
#include "pg/source/local/local_similar.h"
#include "pg/source/source.h"

#define SUBJECTS_TO_JUDGE 8

static const VertexInput sets_input = {
	.argument = "subjects",
	.columns = "(vertex) or (subject, vertex [, weight])",
	.labelled = true,
	.numbers = {{"weight", 0, LARGEST_INPUT, .optional = true}},
	.has_subjects = true,
};

static const VertexInput subjects_input = {
	.argument = "subjects",
	.columns = "(vertex) or (subject, vertex [, weight])",
	.numbers = {{"weight", 0, LARGEST_INPUT, .optional = true}},
	.with_subjects = &sets_input,
};

typedef struct Output
{
	Report *report;
	LoadedGraph *loaded;
	const LoadedGraph *of_results; /* the same, unless each subject has a graph of its own */
	VertexRows *rows;			   /* NULL if every vertex is a subject */
	Subjects subjects;
} Output;

/* The rows in order of subject, then vertex, then weight, so that row order changes no sum. */
static Keyed *
sort_rows(Host *host, const VertexRows *rows)
{
	int64 count = rows->vertex.count;
	bool are_sets = rows->input->has_subjects;
	Ranked *by_weight = NEW_ARRAY(host, Ranked, count);
	Keyed *order = NEW_ARRAY(host, Keyed, count);

	id_map_check_count("rows of subjects", count);
	for (int32 i = 0; i < count; poll_at(host, i++))
		by_weight[i] = (Ranked){rows->numbers[0].items[i], i};
	sort_ranked(host, by_weight, count);
	for (int32 i = 0; i < count; poll_at(host, i++))
	{
		int32 row = by_weight[i].index;
		uint32 vertex = (uint32) rows->vertex.items[row];

		order[i] = (Keyed){
			(uint64) (are_sets ? (uint32) rows->class_id.items[row] : vertex) << 32 | vertex, row};
	}
	host_release(host, by_weight);
	sort_keyed(host, order, count);
	return order;
}

/* A vertex's rows add up, and a subject's weights are scaled to sum to 1. */
static Subjects
list_subjects(Host *host, const VertexRows *rows)
{
	int64 count = rows->vertex.count;
	Keyed *order = sort_rows(host, rows);
	int64 *start = NEW_ZEROED(host, int64, count + 1);
	Ranked *member = NEW_ARRAY(host, Ranked, count);
	Subjects subjects = {0, start, member};

	for (int64 i = 0, members = 0; i < count; start[++subjects.count] = members)
	{
		double total = 0;

		for (uint64 subject = order[i].key >> 32; i < count && order[i].key >> 32 == subject;
			 poll_at(host, i++))
		{
			double weight = rows->numbers[0].items[order[i].index];

			if (i == 0 || order[i].key != order[i - 1].key)
				member[members++] = (Ranked){0, (int32) order[i].key};
			member[members - 1].value += weight;
			total += weight;
		}
		for (int64 m = start[subjects.count]; total > 0 && m < members; poll_at(host, m++))
			member[m].value /= total;
	}
	host_release(host, order);
	return subjects;
}

/* Seeds have these columns too, and someone may expect them to be one set here as well. */
static void
tell_of_lone_weights(Host *host, const VertexRows *rows)
{
	for (int64 i = 0; i < rows->vertex.count; poll_at(host, i++))
	{
		if (rows->numbers[0].items[i] == 1)
			continue;
		ereport(NOTICE, errmsg("each vertex of argument \"subjects\" is a subject of its own"),
				errdetail("So its weight matters only if it is 0, which gives no results."),
				errhint("To ask about the vertices as one set, add a column \"subject\"."));
		return;
	}
}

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
	{
		call_begin_row(call);

		Datum values[] = {id_to_text(subject_id(self, subject)),
						  vertex_text(self->of_results, similar[i].index), Int32GetDatum(i + 1),
						  Float8GetDatum(similar[i].value)};

		call_end_row(call, values, NULL, lengthof(values));
	}
	self->report->output_ms += call->host->now_ms() - started_ms;
}

/* Let the graph of the subjects alone stand for all that is read for them. */
static void
add_local_graph(LoadedGraph *total, const LoadedGraph *part)
{
	HypergraphTraits *traits = &total->graph->traits;

	total->graph->size.edges += part->graph->size.edges;
	total->graph->size.incidences += part->graph->size.incidences;
	traits->has_linear |= part->graph->traits.has_linear;
	traits->has_cardinality |= part->graph->traits.has_cardinality;
	traits->has_set_function |= part->graph->traits.has_set_function;
	(void) edge_doubts_add(&total->doubts, &part->doubts);
	if (part->doubts.vertices.count > total->doubts.vertices.count)
		total->doubts.vertices = part->doubts.vertices;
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
		add_local_graph(output->loaded, found.loaded);
		for (int64 i = 0; i < count; poll_at(scope, i++))
			output->loaded->listed[member[i].index] = found.loaded->listed[members.vertex[i]];
	}
	scope->close_scope(scope);
}

/* If that turns out too dear, this returns false, with no rows and with the whole graph loaded. */
static bool
answer_locally(Request *request, const SimilarQuery *query)
{
	Output *output = query->state;
	EdgeLookups *lookups =
		lookups_prepare(call_input(request->call, "edges"), &request->edge_options);
	Region *region = region_create(request->host, lookups, &request->edge_options, 0);
	GivenVertices given = given_vertices(request->host, output->rows);

	output->loaded = region_load(region, &given, 1);
	output->subjects = list_subjects(request->host, output->rows);
	output->report =
		report_begin_without_solver(request->call, "local_walk", output->loaded->graph);
	for (int32 s = 0, count = output->subjects.count; s < count && !lookups->is_too_dear; s++)
	{
		answer_one_locally(request, lookups, query, s);

		/* The first few show what all will come to. */
		if (s + 1 >= SUBJECTS_TO_JUDGE && s + 1 < count)
			lookups_can_afford(lookups, lookups->work / (s + 1) * (count - s - 1));
	}
	if (lookups->is_too_dear)
	{
		tuplestore_end(call_restart_rows(request->call));
		output->loaded = region_load(region, &given, 1);
	}
	source_adopt(request, output->loaded);
	return !lookups->is_too_dear;
}

static void
answer_from_whole(Request *request, SimilarQuery *query)
{
	Output *output = query->state;

	output->of_results = output->loaded;
	output->report = report_begin_without_solver(request->call, "push", output->loaded->graph);
	query->subjects = output->subjects = output->rows != NULL
											 ? list_subjects(request->host, output->rows)
											 : (Subjects){.count = output->loaded->graph->vertices};
	if (find_similar(request->host, output->loaded->hypergraph, query))
		ereport(
			NOTICE, errmsg("each vertex was compared with only some members of its large edges"),
			errdetail("To compare all their pairs would take far longer than reading them."),
			errhint(
				"For closer results, ask about fewer subjects, or leave the largest edges out."));
}

static double
estimate_rows(const PlannedCall *call)
{
	double subjects = planned_without(call, "subjects") ? planned_vertices(call)
														: planned_rows_or_one(call, "subjects");

	if (subjects > 1 && planned_columns(call, "subjects") > 1)
		subjects = planned_values(call, "subjects", "subject", 0);
	return subjects * planned_integer(call, 2);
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
	SimilarQuery query = {.k = DatumGetInt32(call_argument(request->call, 2, "k")),
						  .threads = request->solver.threads,
						  .visit = return_similar,
						  .state = &output};

	if (query.k < 1)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("invalid value for \"k\": %d", query.k),
				errhint("Valid values are whole numbers from 1 up."));
	call_bind_options(request->call, discount_option, &query.discount);
	request_read_options(request);
	output.rows = call_has_input(request->call, "subjects")
					  ? request_read_vertices(request, &subjects_input)
					  : NULL;
	if (!request->local || output.rows == NULL)
		output.loaded = source_load(request);
	if (output.loaded != NULL || !answer_locally(request, &query))
		answer_from_whole(request, &query);
	if (output.rows != NULL)
		warn_of_absent(output.loaded, output.rows);
	if (output.rows != NULL && !output.rows->input->has_subjects)
		tell_of_lone_weights(request->host, output.rows);
	tell_of_ignored_costs(request->call, output.loaded->graph);
	report_solved(output.report, (Outcome){.objective = NAN});
	return report_end(output.report, options_write(request->call->options));
}
