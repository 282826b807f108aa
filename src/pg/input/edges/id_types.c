/*
 * id_types.c
 *	  How the ids of an edges input compare, for a call that does not read all its rows itself.
 */
#include "pg/runtime/compat.h"

#include "pg/input/edges/id_types.h"
#include "pg/input/ids/spellings.h"

/* Floats have only 0 and -0, which is not worth a warning. */
static bool
has_many_spellings(const IdType *type)
{
	return type->has_spellings && !id_type_is_float(type);
}

IdTypes
id_types_find(TupleDesc columns, const EdgeColumns *found)
{
	IdTypes types = {0};
	bool mixed = false;

	for (int c = COLUMN_EDGE; c <= COLUMN_TARGET; c++)
	{
		IdType type;

		if (found->position[c] < 0)
			continue;
		edge_column_id_type(&type, columns, found, c);
		types.spelled_columns |= type.has_spellings << c;
		if (!edge_column_has_vertices(c))
			continue;
		if (OidIsValid(types.vertex.type) && !spellings_alike(&types.vertex, &type))
			mixed |= has_many_spellings(&types.vertex) || has_many_spellings(&type);
		if (!types.vertex.has_spellings)
			types.vertex = type;
	}
	if (mixed)
		ereport(
			WARNING, errmsg("the edges' columns of vertices differ in which ids they call equal"),
			errdetail("With option \"local\" or \"sharded\", the spellings of an id may be joined "
					  "differently than without."),
			errhint("Give those columns the same type and collation."));
	return types;
}
