/*
 * communities.c
 *	  Divide a hypergraph into communities of high modularity, however many that takes.
 *
 * This follows the Leiden method (Traag, Waltman and van Eck, 2019).  Move the nodes; split each
 * community into small groups; merge each of those into one node; and do the same on the new level,
 * where whole groups move at once.  The next round starts from the vertices again.
 *
 * The first round starts from the previous communities, if there are any.  Each vertex that leaves
 * its own then has the same price, so a merged node's price is the sum of its vertices' prices.
 */
#include "core/tasks/communities/communities.h"

#include "core/base/numbers.h"
#include "core/tasks/communities/moves.h"

#define MOST_PASSES 20
#define MOST_LEVELS 40

/*
 * Small groups may merge slowly, as they do among large edges.  Once a round's levels hold so many
 * times the incidences of the input, whole communities are merged instead.
 */
#define INPUTS_PER_ROUND 3
#define SPARE_INCIDENCES 50000

/* The rounds end once one adds less than this share to what all of them have, or less than this. */
#define LEAST_SHARE_OF_RISE 0.003
#define LEAST_RISE 0.001
#define MOST_ROUNDS 5

/*
 * The price of moving a vertex of mean volume, as a share of that, where the segments are vague.
 * Clear ones are held more firmly: the price is divided by 1 - modularity, down to the bound.
 */
#define PRICE_OF_MOVE 0.0015
#define LEAST_VAGUENESS 0.05

typedef struct Search
{
	Host *host;
	Level vertices;
	MoveRules rules;
	Random random;
	int32_t *community; /* per vertex */
	int32_t *node_of;	/* likewise, on the level in hand */
} Search;

/* A level, the communities of its nodes, and the scope that holds both. */
typedef struct Stage
{
	Host *scope;
	Level level;
	int32_t *community;
	MoveRules rules;
} Stage;

static Stage
merge_stage(const Search *self, const Stage *stage, Components groups)
{
	Host *scope = self->host->open_scope(self->host);
	Stage next = {scope, level_merge(scope, &stage->level, groups),
				  NEW_ARRAY(scope, int32_t, groups.count), stage->rules};

	if (stage->rules.price != NULL)
		next.rules.price = NEW_ZEROED(scope, double, groups.count);
	for (int32_t node = 0; node < stage->level.edges.vertices; poll_at(scope, node++))
	{
		next.community[groups.of[node]] = stage->community[node];
		if (stage->rules.price != NULL)
			next.rules.price[groups.of[node]] += stage->rules.price[node];
	}
	for (int32_t v = 0; v < self->vertices.edges.vertices; poll_at(scope, v++))
		self->node_of[v] = groups.of[self->node_of[v]];
	return next;
}

/* Returns about how much the modularity rose. */
static double
run_round(Search *self)
{
	Stage stage = {self->host->open_scope(self->host), self->vertices, self->community,
				   self->rules};
	int64_t budget =
		INPUTS_PER_ROUND * hypergraph_incidences(&stage.level.edges) + SPARE_INCIDENCES;
	double rise = 0;

	self->node_of = level_singletons(self->host, &self->vertices);
	for (int depth = 0; depth < MOST_LEVELS; depth++)
	{
		int32_t nodes = stage.level.edges.vertices;
		Mover *mover = mover_create(stage.scope, &stage.level, stage.rules, &self->random);

		rise += move_nodes(mover, stage.community);

		Components communities = renumber_groups(stage.scope, stage.community, nodes);

		if (communities.count == nodes)
			break;

		budget -= hypergraph_incidences(&stage.level.edges);

		Components small =
			budget < 0 ? communities
					   : renumber_groups(stage.scope, split_groups(mover, stage.community), nodes);
		Stage next = merge_stage(self, &stage, small.count < nodes ? small : communities);

		stage.scope->close_scope(stage.scope);
		stage = next;
	}
	for (int32_t v = 0; v < self->vertices.edges.vertices; poll_at(self->host, v++))
		self->community[v] = stage.community[self->node_of[v]];
	stage.scope->close_scope(stage.scope);
	host_release(self->host, self->node_of);
	return rise;
}

/* A community that has fallen apart is better as its pieces. */
static Components
connected_pieces(Host *host, const Hypergraph *graph, const int32_t *community)
{
	int32_t *parent = components_begin(host, graph->vertices);
	int64_t *seen_at = NEW_ZEROED(host, int64_t, graph->vertices); /* 1 + a member's place */

	for (int32_t e = 0; e < graph->edges; e++)
	{
		for (int64_t i = graph->start[e]; i < graph->start[e + 1]; poll_at(host, i++))
		{
			int64_t *seen = &seen_at[community[graph->members[i]]];

			if (*seen > graph->start[e])
				components_join(parent, graph->members[*seen - 1], graph->members[i]);
			else
				*seen = i + 1;
		}
	}
	host_release(host, seen_at);
	return components_end(host, parent, graph->vertices);
}

/* The share of the volume whose ties stay in their community, less what chance would keep there. */
static double
measure_modularity(Host *host, const Level *vertices, Components communities, double resolution)
{
	if (vertices->total_volume == 0)
		return 0;

	Host *scope = host->open_scope(host);
	Level level = level_merge(scope, vertices, communities);
	double modularity = 1;

	for (int32_t e = 0; e < level.edges.edges; e++)
	{
		double size = 0;
		double squares = 0;

		for (int64_t i = level.edges.start[e]; i < level.edges.start[e + 1]; poll_at(host, i++))
		{
			size += level.count[i];
			squares += squared(level.count[i]);
		}
		modularity -= hypergraph_term(&level.edges, e).weight * (size * size - squares) /
					  ((size - 1) * level.total_volume);
	}
	for (int32_t c = 0; c < communities.count; poll_at(host, c++))
		modularity -= resolution * squared(level.volume[c] / level.total_volume);
	scope->close_scope(scope);
	return modularity;
}

/* Each new vertex starts alone, and moves for free. */
static void
start_from(Search *self, Previous previous)
{
	int32_t vertices = self->vertices.edges.vertices;
	Components start = {previous.count, self->community, NULL};

	for (int32_t v = 0; v < vertices; poll_at(self->host, v++))
		start.of[v] = previous.of[v] == NOT_PREVIOUS ? start.count++ : previous.of[v];

	double modularity =
		measure_modularity(self->host, &self->vertices, start, self->rules.resolution);
	double price = PRICE_OF_MOVE / larger(1 - modularity, LEAST_VAGUENESS) *
				   (self->vertices.total_volume / vertices);

	self->rules.price = NEW_ARRAY(self->host, double, vertices);
	for (int32_t v = 0; v < vertices; poll_at(self->host, v++))
		self->rules.price[v] = previous.of[v] == NOT_PREVIOUS ? 0 : price;
}

Communities
find_communities(Host *host, const Hypergraph *graph, double resolution, Previous previous,
				 uint64_t seed)
{
	Host *scope = host->open_scope(host);
	Search self = {scope,
				   level_of_vertices(scope, graph),
				   {resolution, INFINITY, .most_passes = MOST_PASSES},
				   .random = {seed}};
	double total = 0;

	self.community = level_singletons(scope, &self.vertices);
	if (previous.count > 0)
		start_from(&self, previous);
	for (int round = 0; round < MOST_ROUNDS; round++)
	{
		double rise = run_round(&self);

		total += rise;
		if (rise <= larger(LEAST_SHARE_OF_RISE * total, LEAST_RISE))
			break;
	}

	Communities found = {.groups = connected_pieces(host, graph, self.community)};

	found.modularity = measure_modularity(scope, &self.vertices, found.groups, resolution);
	scope->close_scope(scope);
	return found;
}
