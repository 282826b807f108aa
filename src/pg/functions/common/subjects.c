/*
 * subjects.c
 *	  The input "subjects": single vertices or edges, or weighted sets of vertices.
 */
#include "pg/runtime/compat.h"

#include "pg/functions/common/row_estimates.h"
#include "pg/functions/common/subjects.h"

static const VertexInput sets_input = {
	.argument = "subjects",
	.columns = "(vertex) or (subject, vertex [, weight])",
	.labelled = true,
	.numbers = {{"weight", 0, LARGEST_INPUT, .optional = true}},
	.has_subjects = true,
	.absent_adds_nothing = true,
};

static const VertexInput subjects_input = {
	.argument = "subjects",
	.columns = "(vertex) or (subject, vertex [, weight])",
	.numbers = {{"weight", 0, LARGEST_INPUT, .optional = true}},
	.absent_adds_nothing = true,
	.with_subjects = &sets_input,
};

VertexRows *
subjects_read(Request *request)
{
	return request_read_vertices(request, &subjects_input);
}

static bool
are_edges(TupleDesc columns)
{
	return input_column(columns, "vertex") < 0 &&
		   (columns->natts < 2 ||
			(input_column(columns, "edge") >= 0 && input_column(columns, "subject") < 0));
}

VertexRows *
subjects_read_histories(Request *request)
{
	static const char forms[] = "(edge) or (subject, vertex [, weight])";
	static const VertexInput edges_input = {"subjects", forms, .names_edges = true};
	char *text = call_input(request->call, "subjects");

	if (are_edges(input_describe("subjects", text).columns))
		return vertex_rows_read(request->host, &edges_input, text,
								id_map_create(request->host, "edges"));

	VertexInput *input = palloc(sizeof(VertexInput));

	*input = sets_input;
	input->columns = forms;
	return request_read_vertices(request, input);
}

int32
subjects_read_k(Call *call)
{
	int32 k = DatumGetInt32(call_argument(call, 2, "k"));

	if (k < 1)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("invalid value for \"k\": %d", k),
				errhint("Valid values are whole numbers from 1 up."));
	return k;
}

double
subjects_planned(const PlannedCall *call)
{
	double rows = planned_rows_or_one(call, "subjects");

	if (rows > 1 && planned_columns(call, "subjects") > 1)
		return planned_values(call, "subjects", "subject", 0);
	return rows;
}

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

Subjects
subjects_list(Host *host, const VertexRows *rows)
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

void
subjects_tell_of_lone_weights(Host *host, const VertexRows *rows)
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
