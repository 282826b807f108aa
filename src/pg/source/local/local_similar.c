/*
 * local_similar.c
 *	  Similar vertices for one subject, from a sample of the edges near it.
 *
 * We read the subject's edges, and then a few of each of its best neighbours.  That gives the walk
 * a second step, and shows which items are popular.  Further rounds follow only while there are too
 * few results.
 *
 * A discount needs the true degrees.  So then nothing is sampled, and the rounds go on until all of
 * the best are read whole.  Any other vertex has too low a degree, and so too high a score.
 */
#include "pg/runtime/compat.h"

#include "miscadmin.h"

#include "core/tasks/similar/partial.h"
#include "core/tasks/similar/steps.h"
#include "pg/source/local/local_similar.h"

/* A subject's vertices share so many edges, which they take from so many rows. */
#define SUBJECT_EDGES 1000
#define SUBJECT_ROWS 20000

#define NEIGHBORS 10
#define NEIGHBOR_EDGES 16

typedef struct SimilarSearch
{
	Region *region;
	const SimilarQuery *query;
	const GivenVertices *members;
	const Ranked *shares;
	LocalSimilar found;
	bool *is_read;
} SimilarSearch;

static void
read_members(SimilarSearch *self)
{
	const GivenVertices *members = self->members;

	if (self->query->discount > 0)
		region_try(self->region, members->ids, members->count, NO_ROW_LIMIT);
	for (int64 i = 0; i < members->count; i++)
	{
		double share = self->shares[i].value;

		CHECK_FOR_INTERRUPTS();
		region_sample(self->region, members->ids[i],
					  Max((int64) (share * SUBJECT_EDGES), NEIGHBOR_EDGES),
					  (int64) (share * SUBJECT_ROWS));
	}
}

/* Load the region, and find so many of the best. */
static void
walk_region(SimilarSearch *self, EdgeLookups *lookups, int64 wanted)
{
	if (lookups->is_too_dear)
		return;

	LoadedGraph *loaded = self->found.loaded = region_load(self->region, self->members, 1);
	Host *host = loaded->graph->host;
	int32 vertices = loaded->graph->vertices;
	int32 most = (int32) Min(wanted, vertices);
	Ranked *member = NEW_ARRAY(host, Ranked, self->members->count);
	int32 *place = NEW_ZEROED(host, int32, vertices); /* 1 + that among the members */
	int32 members = 0;

	/* The edges may show that two members are spellings of one vertex. */
	for (int64 i = 0; i < self->members->count; poll_at(host, i++))
	{
		int32 v = self->members->vertex[i];

		if (place[v] == 0)
			member[(place[v] = ++members) - 1] = (Ranked){0, v};
		member[place[v] - 1].value += self->shares[i].value;
	}
	self->is_read = NEW_ARRAY(host, bool, vertices);
	for (int32 v = 0; v < vertices; poll_at(host, v++))
		self->is_read[v] =
			region_status(self->region, id_map_id(loaded->vertex_ids, v)) != VERTEX_UNEXPLORED;
	self->found.best = NEW_ARRAY(host, Ranked, most);
	self->found.count = walk_partial_graph(
		host,
		&(PartialWalk){loaded->hypergraph, self->is_read, member, members, self->query->discount},
		most, self->found.best);
}

/* Read those of the first so many results that are unread.  Returns whether there were any. */
static bool
read_best(SimilarSearch *self, int32 count, int64 most_edges)
{
	Host *host = self->found.loaded->graph->host;
	VECTOR(Id) unread = {0};

	for (int32 i = 0; i < Min(count, self->found.count); poll_at(host, i++))
	{
		if (!self->is_read[self->found.best[i].index])
			VECTOR_PUSH(host, unread,
						id_map_id(self->found.loaded->vertex_ids, self->found.best[i].index));
	}
	if (self->query->discount > 0)
		region_try(self->region, unread.items, unread.count, NO_ROW_LIMIT);
	for (int64 i = 0; i < unread.count; poll_at(host, i++))
		region_sample(self->region, unread.items[i], most_edges, 0);
	return unread.count > 0;
}

static bool
are_best_read(const SimilarSearch *self)
{
	for (int32 i = 0; i < Min(self->query->k, self->found.count); i++)
	{
		if (!self->is_read[self->found.best[i].index])
			return false;
	}
	return true;
}

LocalSimilar
find_similar_locally(Host *host, EdgeLookups *lookups, const EdgeOptions *options,
					 const SimilarQuery *query, const GivenVertices *members, const Ranked *shares)
{
	bool is_exact = query->discount > 0;
	SimilarSearch self = {
		region_create(host, lookups, options, is_exact ? 0 : Max(LARGEST_WHOLE_EDGE, query->k)),
		query, members, .shares = shares};
	int64 wanted = Max(query->k, NEIGHBORS);

	read_members(&self);
	walk_region(&self, lookups, wanted);
	for (bool is_first = true; !lookups->is_too_dear; is_first = false)
	{
		bool has_read;

		if (self.found.count < query->k)
			has_read = read_best(&self, self.found.count, Max(NEIGHBOR_EDGES, query->k));
		else if (is_exact)
			has_read = !are_best_read(&self) && read_best(&self, self.found.count, 0);
		else
			has_read = is_first && read_best(&self, NEIGHBORS, NEIGHBOR_EDGES);
		if (!has_read)
			break;
		wanted = is_exact ? Min(2 * wanted, MAX_IDS) : wanted;
		walk_region(&self, lookups, wanted);
	}
	self.found.count = Min(self.found.count, query->k);
	return self.found;
}
