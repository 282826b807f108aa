/*
 * closeness.c
 *	  Harmonic closeness.
 *
 * A search backwards from a source gives every vertex its distance to that one.  The scores of the
 * top vertices differ by less than a sample can tell, so each of those then gets a search of its
 * own, and an exact score.
 */
#include "core/tasks/centrality/sample.h"
#include "core/tasks/centrality/search.h"
#include "core/tasks/centrality/waves.h"

/* Waves are at least so many times quicker for each source, if the graph is no deeper than this. */
#define WAVE_SPEED 4
#define WAVE_DEPTH 40

/* So many top vertices are searched from, but no more than the sample has. */
#define MOST_CHECKED 200

/* If their estimates are further out than this, they were lucky, and say little about the rest. */
#define MOST_SCALE 1.1

typedef struct NearnessWorker
{
	Wave *wave; /* NULL if it uses the search instead */
	NetworkSearch *search;
	double *sums; /* per vertex, of 1 / distance to this thread's sources */
} NearnessWorker;

typedef struct Closeness
{
	const Sample *sample;
	int threads;
	NearnessWorker *workers;

	Ranked *top; /* the vertices' nodes, by their sums of 1 / distance to all the others */
	int64_t checked;
} Closeness;

static void
add_sources(void *state, int thread)
{
	const Closeness *self = state;
	const Sample *sample = self->sample;
	NearnessWorker *worker = &self->workers[thread];
	NetworkSearch *search = worker->search;
	int64_t at_once = worker->wave != NULL ? WAVE_SOURCES : 1;

	for (int64_t s = thread * at_once; s < sample->count; s += self->threads * at_once)
	{
		if (worker->wave != NULL)
		{
			wave_add_nearness(worker->wave, sample->source + s,
							  (int) smaller_count(at_once, sample->count - s), worker->sums);
			continue;
		}
		search_from(search, sample->source[s], sample->component_size[sample->source[s]]);
		for (int64_t i = 1; i < search->vertex_count; poll_at(search->host, i++))
			worker->sums[search->vertices[i]] += 1 / search->distance[search->vertices[i]];
	}
}

/* Fill in each vertex's sum over its whole component. */
static void
estimate_sums(Host *host, const Network *backwards, const Sample *sample, bool in_waves,
			  int threads, double *sums)
{
	Host *scope = host->open_scope(host);
	Closeness self = {
		sample,
		.threads = threads_for_searches(
			backwards, in_waves ? sample->count / WAVE_SOURCES + 1 : sample->count, threads)};
	Team *team = team_create_within_room(
		scope, &self.threads,
		(in_waves ? wave_bytes(backwards) : search_bytes(backwards, false)) +
			backwards->vertices * (int64_t) sizeof(double));

	self.workers = NEW_ARRAY(scope, NearnessWorker, self.threads);
	for (int t = 0; t < self.threads; t++)
		self.workers[t] = (NearnessWorker){
			in_waves ? wave_create(scope, team_host(team, t), backwards) : NULL,
			in_waves ? NULL : search_create(scope, team_host(team, t), backwards, false),
			NEW_ZEROED(scope, double, backwards->vertices)};
	team_run(team, add_sources, &self);
	for (NodeId v = 0; v < backwards->vertices; poll_at(host, v++))
	{
		for (int t = 0; t < self.threads; t++)
			sums[v] += self.workers[t].sums[v];
		if (sample_is_partial(sample, v))
			sums[v] *= (sample->component_size[v] - 1) /
					   larger((double) sample->most - sample->is_source[v], 1);
	}
	scope->close_scope(scope);
}

static void
check_vertices(void *state, int thread)
{
	const Closeness *self = state;
	NetworkSearch *search = self->workers[thread].search;

	for (Ranked *top = self->top + thread; top < self->top + self->checked; top += self->threads)
	{
		search_from(search, (NodeId) top->index, self->sample->component_size[top->index]);
		top->value = 0;
		for (int64_t i = 1; i < search->vertex_count; poll_at(search->host, i++))
			top->value += 1 / search->distance[search->vertices[i]];
	}
}

/* Make the greatest estimates exact.  Returns how many. */
static int64_t
check_top(Host *host, const Network *forwards, const Sample *sample, int threads, double *sums)
{
	Closeness self = {sample, .top = NEW_ARRAY(host, Ranked, forwards->vertices)};
	int64_t estimated = 0;

	for (NodeId v = 0; v < forwards->vertices; poll_at(host, v++))
	{
		if (sample_is_partial(sample, v))
			self.top[estimated++] = (Ranked){sums[v], (int32_t) v};
	}
	sort_ranked(host, self.top, estimated);
	self.checked = smaller_count(sample->most, MOST_CHECKED);
	self.threads = threads_for_searches(forwards, self.checked, threads);

	Team *team = team_create_within_room(host, &self.threads, search_bytes(forwards, false));

	self.workers = NEW_ZEROED(host, NearnessWorker, self.threads);
	for (int t = 0; t < self.threads; t++)
		self.workers[t].search = search_create(host, team_host(team, t), forwards, false);
	team_run(team, check_vertices, &self);

	/* Estimates tend to err together.  Scale the rest to meet the exact scores where those end. */
	double exact = 0;
	double estimate = 0;

	for (int64_t i = self.checked / 2; i < self.checked; i++)
	{
		exact += self.top[i].value;
		estimate += sums[self.top[i].index];
	}

	double scale = estimate > 0 ? clamped(exact / estimate, 1 / MOST_SCALE, MOST_SCALE) : 1;

	for (int64_t i = 0; i < estimated; poll_at(host, i++))
		sums[self.top[i].index] = self.top[i].value * (i < self.checked ? 1 : scale);
	return self.checked;
}

Centrality
closeness_centrality(Host *host, const Hypergraph *graph, const CentralitySettings *settings)
{
	double *score = NEW_ARRAY(host, double, graph->vertices);
	Host *scope = host->open_scope(host);
	Numbering numbering = number_nodes(scope, graph, settings->length);
	Network network = network_create(scope, graph, &numbering, settings->length, true);
	bool is_quick = network.common_length > 0 && numbering.depth <= WAVE_DEPTH;
	Sample sample =
		draw_sample(scope, &network, &numbering, settings, is_quick ? WAVE_SPEED : 1, MOST_CHECKED);

	/* In a deep graph too, sources that lie side by side reach most vertices together. */
	bool in_waves = is_quick || (network.common_length > 0 && sample.most == 0);
	double *sums = NEW_ZEROED(scope, double, graph->vertices);
	Centrality result = {score, sample.most, .searches = sample.count};

	estimate_sums(scope, &network, &sample, in_waves, settings->threads, sums);
	if (sample.most > 0 && network.directed)
		network = network_create(scope, graph, &numbering, settings->length, false);
	if (sample.most > 0)
		result.searches += check_top(scope, &network, &sample, settings->threads, sums);
	for (int32_t v = 0; v < graph->vertices; poll_at(host, v++))
		score[v] = sums[numbering.of_vertex[v]] / larger(graph->vertices - 1, 1);
	scope->close_scope(scope);
	return result;
}
