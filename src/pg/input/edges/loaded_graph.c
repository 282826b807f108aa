/*
 * loaded_graph.c
 *	  The names of a loaded graph's vertices and edges.
 */
#include "pg/runtime/compat.h"

#include "miscadmin.h"

#include "pg/input/edges/edge_name.h"
#include "pg/input/edges/loaded_graph.h"

static char *
name_edge(const LoadedGraph *loaded, int32 edge, int32 most_members)
{
	Term term = hypergraph_term(loaded->hypergraph, edge);
	EdgeName name;

	if (loaded->edge_ids != NULL)
		return id_to_cstring(id_map_id(loaded->edge_ids, loaded->hypergraph->origin[edge]));
	edge_name_init(&name);
	for (int32 i = 0; i < Min(term.size, most_members); i++)
	{
		CHECK_FOR_INTERRUPTS();
		edge_name_add(&name, id_map_id(loaded->vertex_ids, term.members[i]), term_role(&term, i));
	}
	return edge_name_finish(&name, term.size > most_members);
}

char *
edge_name(const LoadedGraph *loaded, int32 edge)
{
	return name_edge(loaded, edge, PG_INT32_MAX);
}

char *
edge_name_in_message(const LoadedGraph *loaded, int32 edge)
{
	return name_edge(loaded, edge, MEMBERS_IN_MESSAGE);
}

char *
vertex_name(const LoadedGraph *loaded, int32 vertex)
{
	return id_to_cstring(id_map_id(loaded->vertex_ids, vertex));
}
