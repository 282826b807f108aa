/*
 * crowds.c
 *	  The main groups in each edge that is too large to look through for each of its members.
 *
 * Through such an edge a node sees only the groups that hold most of its vertices, and its own.  So
 * its tie to another group can be too low, but not too high, and a move that seems to gain does.
 * While the groups are still of one size, all edges favour the same random few, which then grow.
 */
#include "core/tasks/communities/crowds.h"

#include "core/base/greatest.h"
#include "core/base/numbers.h"

/* An edge's members think again once one in so many of them has moved. */
#define MEMBERS_PER_MOVE 16

/* One multiplication shuffles the numbers of the groups, and the other undoes that. */
#define SCATTER UINT32_C(0x9e3779b1)
#define GATHER UINT32_C(0xe8b2f51)

Crowds
crowds_create(Host *host, const Level *level, Random *random)
{
	const Hypergraph *edges = &level->edges;
	Crowds self = {.level = level};

	for (int32_t e = 0; e < edges->edges; poll_at(host, e++))
		self.count += level_edge_is_crowd(level, e);
	if (self.count == 0)
		return self;
	self.crowd = NEW_ZEROED(host, Crowd, self.count);
	self.other_tie = NEW_ARRAY(host, float, edges->vertices);
	self.vertices = NEW_ZEROED(host, int32_t, edges->vertices);
	self.met = NEW_ARRAY(host, int32_t, (int64_t) edges->largest_edge + 1);
	self.salt = random_next(random);
	for (int32_t e = 0, c = 0; e < edges->edges; poll_at(host, e++))
	{
		if (level_edge_is_crowd(level, e))
			self.crowd[c++].edge = e;
	}
	return self;
}

/* Returns how many groups the edge meets. */
static int32_t
count_by_group(Host *host, Crowds *self, int32_t edge, const int32_t *group_of)
{
	const Hypergraph *edges = &self->level->edges;
	int32_t met = 0;

	for (int64_t i = edges->start[edge]; i < edges->start[edge + 1]; poll_at(host, i++))
	{
		int32_t group = group_of[edges->members[i]];

		self->met[met] = group;
		met += self->vertices[group] == 0;
		self->vertices[group] += level_count(self->level, i);
	}
	return met;
}

/* The counts of the main groups move to the crowd.  Returns the edge's vertices. */
static double
choose_main_groups(Host *host, Crowds *self, Crowd *crowd, int32_t met)
{
	uint64_t heap[MAIN_GROUPS] = {0};
	double vertices = 0;

	crowd->count = (int32_t) smaller_count(met, MAIN_GROUPS);
	for (int32_t i = 0; i < met; poll_at(host, i++))
	{
		uint32_t lot = ((uint32_t) self->met[i] ^ (uint32_t) self->salt) * SCATTER;

		vertices += self->vertices[self->met[i]];
		greatest_offer(heap, crowd->count, (uint64_t) self->vertices[self->met[i]] << 32 | lot,
					   NULL);
	}
	for (int32_t i = 0; i < crowd->count; i++)
	{
		int32_t group = (int32_t) ((uint32_t) heap[i] * GATHER ^ (uint32_t) self->salt);

		crowd->group[i] = group;
		crowd->vertices[i] = self->vertices[group];
		self->vertices[group] = 0;
	}
	return vertices;
}

void
crowds_survey(Host *host, Crowds *self, const int32_t *group_of, bool *awake)
{
	const Level *level = self->level;

	if (self->count > 0)
		host_clear(host, self->other_tie, level->edges.vertices, sizeof(float));
	for (Crowd *crowd = self->crowd; crowd < self->crowd + self->count; crowd++)
	{
		Term term = hypergraph_term(&level->edges, crowd->edge);
		int64_t first = level->edges.start[crowd->edge];
		int32_t met = count_by_group(host, self, crowd->edge, group_of);
		double per_pair = term.weight / (choose_main_groups(host, self, crowd, met) - 1);

		for (int32_t i = 0; met > crowd->count && i < term.size; poll_at(host, first + i++))
		{
			int32_t node = term.members[i];
			double own = level_count(level, first + i);
			double others = larger(self->vertices[group_of[node]] - own, 0);

			self->other_tie[node] += (float) (per_pair * own * others / level->volume[node]);
		}
		for (int32_t i = 0; i < met; poll_at(host, i++))
			self->vertices[self->met[i]] = 0;
		for (int32_t i = 0;
			 awake != NULL && crowd->moves > term.size / MEMBERS_PER_MOVE && i < term.size;
			 poll_at(host, i++))
			awake[term.members[i]] = true;
		crowd->moves = 0;
	}
}
