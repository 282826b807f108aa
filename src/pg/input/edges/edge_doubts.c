/*
 * edge_doubts.c
 *	  Likely mistakes in an edges input, collected while it is read and warned of afterwards.
 */
#include "pg/runtime/compat.h"

#include "utils/builtins.h"

#include "pg/input/edges/edge_columns.h"
#include "pg/input/edges/edge_doubts.h"
#include "pg/input/input.h"

MissingIds
find_missing_ids(Host *host, const IdMap *ids, const bool *listed)
{
	MissingIds found = {0};

	/* Only texts can look missing.  All are interned, and are quickest to read in that order. */
	for (int32 position = 0, highest = -1; position < id_map_interned_count(ids);
		 poll_at(host, position++))
	{
		Id id = id_map_interned(ids, position);
		int32 rank = id_looks_missing(id) ? id_map_find(ids, id) : -1;

		if (rank < 0 || (listed != NULL && !listed[rank]))
			continue;
		found.count++;
		if (rank < highest)
			continue;
		highest = rank;
		memset(found.example, 0, sizeof(found.example));
		memcpy(found.example, id.text, Min((size_t) id.length, sizeof(found.example) - 1));
	}
	return found;
}

bool
edge_doubts_add(EdgeDoubts *total, const EdgeDoubts *part)
{
	const MissingIds *edges = &part->edges;
	size_t length = strnlen(edges->example, sizeof(edges->example));

	if (part->skipped_nulls < 0 || part->zero_weights < 0 ||
		part->zero_weights > part->integer_weights ||
		part->integer_weights > PG_INT64_MAX - total->integer_weights || edges->count < 0 ||
		edges->count > MAX_IDS || length == sizeof(edges->example) ||
		!id_looks_missing(id_from_text(edges->example, (int32) length)))
		return false;
	if (total->edges.count == 0)
		strlcpy(total->edges.example, edges->example, sizeof(total->edges.example));
	total->edges.count += edges->count;
	total->skipped_nulls += part->skipped_nulls;
	total->integer_weights += part->integer_weights;
	total->zero_weights += part->zero_weights;
	total->array_columns |= part->array_columns;
	return true;
}

static void
warn_of_missing_ids(const MissingIds *vertices, const MissingIds *edges)
{
	int64 count = vertices->count + edges->count;

	if (count == 0)
		return;

	const char *example = vertices->count > 0 ? vertices->example : edges->example;
	const char *noun = vertices->count > 0 ? "vertex" : "edge";

	ereport(WARNING,
			errmsg_plural("%lld id in argument \"edges\" looks like a missing value",
						  "%lld ids in argument \"edges\" look like missing values", count,
						  (long long) count),
			errdetail("One is the %s \"%s\". It is kept, and joins all the rows that have it.",
					  noun, example),
			errhint("If it means \"unknown\", make it NULL, as in NULLIF(%s, %s).", noun,
					quote_literal_cstr(example)));
}

static void
warn_of_array_columns(int64 columns)
{
	for (int c = 0; c < EDGE_COLUMN_COUNT; c++)
	{
		if ((columns >> c & 1) == 0)
			continue;
		ereport(WARNING, errmsg("column \"%s\" of the edges is an array", edge_column_name(c)),
				errdetail("Each whole array is taken as the id of one vertex."),
				errhint("If its elements are the vertices, name it \"members\", or \"sources\" or "
						"\"targets\" for directed edges. Otherwise cast it to text."));
	}
}

/* Integer division, as in 1 / count(*), makes most weights 0. */
static void
warn_of_zero_weights(const EdgeDoubts *doubts)
{
	const int64 fewest_rows = 20;

	if (doubts->integer_weights < fewest_rows ||
		doubts->zero_weights <= doubts->integer_weights / 2)
		return;
	ereport(
		WARNING, errmsg("most weights in argument \"edges\" are the integer 0"),
		errdetail("That is so in %lld of %lld rows, whose edges join nothing.",
				  (long long) doubts->zero_weights, (long long) doubts->integer_weights),
		errhint(
			"If they come from a division, write 1.0 / n, not 1 / n. Otherwise cast them to float8."));
}

void
edge_doubts_warn(const EdgeDoubts *doubts)
{
	input_warn_of_nulls("edges", doubts->skipped_nulls);
	warn_of_missing_ids(&doubts->vertices, &doubts->edges);
	warn_of_array_columns(doubts->array_columns);
	warn_of_zero_weights(doubts);
}
