/*
 * label_ids.c
 *	  Check that some vertices are labelled, that they are in edges, and that they reach the rest.
 */
#include "pg/runtime/compat.h"

#include "pg/functions/common/label_ids.h"

/* If at most this share of labelled vertices are in an edge, their ids may match by accident. */
#define ACCIDENTAL_OVERLAP 0.1

/* Most real hypergraphs have a few small components, which are not worth a warning. */
#define MANY_UNREACHED 10
#define MANY_UNREACHED_SHARE 0.05

/* Version 1.0.0 took a blank for a label, and a call that it answered must not fail now. */
static int
level_without_usable_labels(const VertexRows *rows)
{
	return rows->has_blank_labels ? WARNING : ERROR;
}

void
require_labels(const VertexRows *rows)
{
	if (rows->vertex.count == 0)
		ereport(level_without_usable_labels(rows), errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("argument \"labels\" has no labelled vertex"),
				rows->has_blank_labels ? errdetail("A blank, NaN or JSON null label is no label.")
									   : 0,
				errhint("Give at least one row whose vertex and label are not NULL."));
}

static bool
most_labels_are_vertices(const LoadedGraph *loaded, const VertexRows *rows)
{
	int32 found = 0;

	for (int32 k = 0; k < rows->classes; poll_at(loaded->graph->host, k++))
	{
		int32 v = id_map_find(loaded->vertex_ids, id_map_id(rows->class_ids, k));

		found += v >= 0 && loaded->listed[v];
	}
	return found > rows->classes / 2;
}

void
reject_two_labels(const LoadedGraph *loaded, const VertexRows *rows, int32 vertex, int32 class_id,
				  int32 other_class)
{
	/* Classes numbered 1, 2, 3 are often ids as well, so that alone shows nothing. */
	bool swapped = (!loaded->listed[vertex] || rows->classes == rows->vertex.count) &&
				   most_labels_are_vertices(loaded, rows);

	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("vertex \"%s\" has two different labels: \"%s\" and \"%s\"",
				   vertex_name(loaded, vertex),
				   id_to_cstring(id_map_id(rows->class_ids, Min(class_id, other_class))),
				   id_to_cstring(id_map_id(rows->class_ids, Max(class_id, other_class)))),
			swapped ? errhint("The labels look like vertex ids. Put the columns in the order "
							  "(vertex, label), or name them so with AS.")
					: errhint("Give each vertex one label, for example with DISTINCT ON."));
}

/* Inputs that share next to no vertex nearly always use different kinds of id. */
bool
check_ids_match(const LoadedGraph *loaded, const Answers *labels, int level, const char *hint)
{
	int32 shared = 0;
	int32 absent = 0;
	int32 listed = 0;

	for (int32 i = labels->count - 1; i >= 0; poll_at(loaded->graph->host, i--))
	{
		if (loaded->listed[labels->vertex[i]])
			shared++;
		else
			absent = labels->vertex[i];
	}
	if (shared > ACCIDENTAL_OVERLAP * labels->count || loaded->graph->size.edges == 0)
		return true;
	while (!loaded->listed[listed])
		listed++;
	ereport(shared > 0 ? WARNING : level, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			shared > 0 ? errmsg_plural("only %d of %d labelled vertices is in an edge",
									   "only %d of %d labelled vertices are in an edge", shared,
									   shared, labels->count)
					   : errmsg("no labelled vertex is in any edge"),
			errdetail("The labels have ids like \"%s\", and the edges have ids like \"%s\".",
					  vertex_name(loaded, absent), vertex_name(loaded, listed)),
			errhint("%s", hint));
	return false;
}

void
check_overlap(const LoadedGraph *loaded, const VertexRows *rows, const Answers *labels)
{
	if (check_ids_match(loaded, labels, level_without_usable_labels(rows),
						"Check that both inputs use the same ids, and that the columns of the "
						"labels are (vertex, label)."))
		warn_of_absent(loaded, rows);
}

void
warn_of_unreached(const LoadedGraph *loaded, const Answers *labels, int32 unreached)
{
	int32 unlabelled = loaded->graph->vertices - labels->count;

	if (labels->count > 0 && unreached >= MANY_UNREACHED &&
		unreached >= MANY_UNREACHED_SHARE * unlabelled)
		ereport(WARNING,
				errmsg("no label reaches %d of the %d unlabelled vertices", unreached, unlabelled),
				errdetail("No path of edges leads to them from a labelled "
						  "vertex, so they cannot be predicted."),
				errhint("Label some of them, or add edges that join them to the rest. With "
						"qdsfm_neighbors(), raise \"k\" or exclude columns that have many "
						"categories."));
}
