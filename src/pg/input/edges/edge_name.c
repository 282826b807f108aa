/*
 * edge_name.c
 *	  Name an edge by its members, as in {1,2,3} or {1}->{2}.
 */
#include "pg/runtime/compat.h"

#include "core/graph/hypergraph.h"
#include "pg/input/edges/edge_name.h"

void
edge_name_init(EdgeName *name)
{
	initStringInfo(&name->sources);
	initStringInfo(&name->targets);
	name->directed = false;
}

/* Quoted as in an array literal, so that an undirected edge's name can be cast to text[]. */
static void
append_member(StringInfo list, const char *member)
{
	if (list->len > 0)
		appendStringInfoChar(list, ',');
	if (member[0] != '\0' && strpbrk(member, "{},\"\\ \t\n\r\v\f") == NULL &&
		pg_strcasecmp(member, "null") != 0)
	{
		appendStringInfoString(list, member);
		return;
	}
	appendStringInfoChar(list, '"');
	for (const char *c = member; *c != '\0'; c++)
	{
		if (*c == '"' || *c == '\\')
			appendStringInfoChar(list, '\\');
		appendStringInfoChar(list, *c);
	}
	appendStringInfoChar(list, '"');
}

void
edge_name_add(EdgeName *name, Id member, int role)
{
	char *text = id_to_cstring(member);

	if ((role & ROLE_SOURCE) != 0)
		append_member(&name->sources, text);
	if ((role & ROLE_TARGET) != 0)
		append_member(&name->targets, text);
	name->directed |= role != ROLE_BOTH;
	pfree(text);
}

char *
edge_name_finish(EdgeName *name, bool cut_short)
{
	const char *more = cut_short ? ",..." : "";

	if (name->directed)
		return psprintf("{%s}->{%s%s}", name->sources.data, name->targets.data, more);
	return psprintf("{%s%s}", name->sources.data, more);
}
