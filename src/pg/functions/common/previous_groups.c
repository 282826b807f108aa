/*
 * previous_groups.c
 *	  The option "previous": the groups that an earlier call returned, and their numbers.
 *
 * Its ids have a map of their own.  In the request's, a vertex that has left the edges would join
 * the graph, get a row, and so be there again the night after.
 */
#include "pg/runtime/compat.h"

#include "pg/functions/common/previous_groups.h"

const OptionSpec previous_option[] = {{"previous", OPTION_INPUT, .offset = 0}, {NULL}};

static const VertexInput previous_input = {
	"previous",
	"(vertex, number)",
	.labelled = true,
	.label_names = {"number", "community", "part"},
};

static int32
number_of_class(const VertexRows *rows, int32 class_id)
{
	Id id = id_map_id(rows->class_ids, class_id);

	if (id.text != NULL || id.integer < 0 || id.integer > PG_INT32_MAX)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("option \"previous\" has an invalid number: \"%s\"", id_to_cstring(id)),
				errhint("Give it the columns %s, with whole numbers from 0 to %d.",
						previous_input.columns, PG_INT32_MAX));
	return (int32) id.integer;
}

/* By the input's own numbering of the vertices. */
static int32 *
classes_of_ids(Host *host, VertexRows *rows)
{
	int32 count =
		id_map_finish(rows->vertex_ids, &(TokenArray){rows->vertex.items, rows->vertex.count}, 1);
	int32 *class_of = NEW_ARRAY(host, int32, count);

	for (int64 i = 0; i < rows->vertex.count; poll_at(host, i++))
		class_of[rows->vertex.items[i]] = rows->class_id.items[i];
	for (int64 i = 0; i < rows->vertex.count; poll_at(host, i++))
	{
		int32 one = rows->class_id.items[i];
		int32 other = class_of[rows->vertex.items[i]];

		if (one != other)
			ereport(
				ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("vertex \"%s\" has two different numbers in option \"previous\": %d and %d",
					   id_to_cstring(id_map_id(rows->vertex_ids, rows->vertex.items[i])),
					   number_of_class(rows, Min(one, other)),
					   number_of_class(rows, Max(one, other))),
				errhint("Give each vertex one row, for example by selecting one day's rows."));
	}
	return class_of;
}

/* By the graph's numbering.  Yesterday's rows may know a vertex by another of its spellings. */
static void
find_vertices(Host *host, VertexRows *rows, const LoadedGraph *loaded, int32 *group_of)
{
	const int32 *class_of = classes_of_ids(host, rows);

	for (int32 v = 0; v < loaded->graph->vertices; poll_at(host, v++))
	{
		int32 found = id_map_find(rows->vertex_ids, id_map_id(loaded->vertex_ids, v));

		group_of[v] = found >= 0 ? class_of[found] : NOT_PREVIOUS;
	}
	for (int32 i = 0; i < id_map_alias_count(loaded->vertex_ids); poll_at(host, i++))
	{
		IdAlias alias = id_map_alias(loaded->vertex_ids, i);
		int32 found = id_map_find(rows->vertex_ids, alias.id);

		if (found >= 0 && group_of[alias.rank] == NOT_PREVIOUS)
			group_of[alias.rank] = class_of[found];
	}
}

PreviousGroups
previous_groups_read(Host *host, const char *input, const LoadedGraph *loaded)
{
	if (input == NULL)
		return (PreviousGroups){0};

	int32 vertices = loaded->graph->vertices;
	Host *scope = host->open_scope(host);
	VertexRows *rows =
		vertex_rows_read(scope, &previous_input, input, id_map_create(scope, "vertices"));
	int32 *group_of = NEW_ARRAY(host, int32, vertices);
	int32 *number = NEW_ARRAY(host, int32, rows->classes);
	int32 *group_of_class = NEW_ZEROED(scope, int32, rows->classes); /* at first: is it present? */
	PreviousGroups self = {{0, group_of}, number, 0};

	find_vertices(scope, rows, loaded, group_of);
	for (int32 v = 0; v < vertices; poll_at(host, v++))
	{
		if (group_of[v] != NOT_PREVIOUS)
			group_of_class[group_of[v]] = true;
	}
	for (int32 k = 0; k < rows->classes; poll_at(host, k++))
	{
		self.greatest_number = number[self.groups.count] = number_of_class(rows, k);
		if (group_of_class[k])
			group_of_class[k] = self.groups.count++;
	}
	for (int32 v = 0; v < vertices; poll_at(host, v++))
	{
		if (group_of[v] != NOT_PREVIOUS)
			group_of[v] = group_of_class[group_of[v]];
	}
	if (self.groups.count == 0 && rows->classes > 0 && vertices > 0)
		ereport(WARNING, errmsg("no vertex of option \"previous\" is in the edges"),
				errdetail("One is \"%s\", and one of the edges' is \"%s\".",
						  id_to_cstring(id_map_id(rows->vertex_ids, 0)), vertex_name(loaded, 0)),
				errhint("Check that both use the same ids. The search starts afresh."));
	scope->close_scope(scope);
	return self;
}
