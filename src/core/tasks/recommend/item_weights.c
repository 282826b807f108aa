/*
 * item_weights.c
 *	  How much having one item says about buying each of its nearest ones.
 *
 * Counting shared edges would let ten items that always sell together vote ten times.  So each item
 * is regressed on its neighbours, which makes them share their weight.  Let x[e,j] be 1 where edge
 * e has item j, and s[e] the edge's strength.  Item i's weights are about the w >= 0 that minimise
 *
 *	  sum over e of s[e] (x[e,i] - sum over j of w[j] x[e,j])^2 + ridge |w|^2.
 *
 * We start from the weights that each neighbour would have alone, scaled by the best common factor,
 * and improve them by damped coordinate descent.  Each item is learned apart from all others.
 */
#include "core/tasks/recommend/item_weights.h"

#include "core/base/random.h"

/* Lists have this length if their steps then number at most so many, or so many an incidence. */
#define USUAL_NEIGHBOURS 200
#define FEWEST_NEIGHBOURS 32
#define NEIGHBOURS_TO_SPARE 10000000
#define NEIGHBOURS_PER_INCIDENCE 8

/* Neighbours are chosen by cosine.  Each mass gains this, so that one edge says little. */
#define SHRINKAGE 20

/* Whole steps would leave the first neighbours with most of what they share with later ones. */
#define DAMPING 0.5
#define MOST_PASSES 4

/* A pass may visit so many edges of the average neighbour, and so many more for each of its own. */
#define VISITS_PER_NEIGHBOUR 32
#define VISITS_PER_EDGE 2

/* A sample whose edges weigh next to nothing must not be scaled beyond the range of a float. */
#define SMALLEST_SAMPLE 1e-10

#define ITEMS_PER_JOB 16

/* One neighbour, in the regression in hand. */
typedef struct Predictor
{
	const int32_t *edge;
	int64_t edges; /* how many of them are visited */
	double scale;  /* makes up for the others */
	double shared; /* the strength of the edges that it shares with the item */
	double gain;   /* 1 / (its mass + the ridge) */
	double weight;
} Predictor;

/* What one thread works with. */
typedef struct Learner
{
	Lister lister;
	Predictor *predictor;
	float *predicted; /* per edge, times its strength.  All zeros between two regressions. */
} Learner;

typedef struct Lesson
{
	const ItemWeights *weights;
	const bool *is_wanted;
	double ridge;
	Jobs items;
} Lesson;

static int32_t
count_items(Host *host, const Purchases *purchases, int32_t edge)
{
	int32_t count = 0;

	for (int64_t r = purchases->start[edge]; r < purchases->start[edge + 1]; poll_at(host, r++))
		count += purchase_is_first(purchases, edge, r);
	return count;
}

/* The edges that join items, shuffled, so that an item's first few are a fair sample of all. */
static Hypergraph *
shuffled_graph(Host *host, const Purchases *purchases)
{
	static const CutCost ordinary = {.kind = COST_HYPEREDGE};
	Hypergraph *graph = NEW_ZEROED(host, Hypergraph, 1);
	int32_t *order = NEW_ARRAY(host, int32_t, purchases->edges);
	double weights = 0;
	double strengths = 0;
	int64_t incidences = 0;
	int64_t unpolled = 0;

	for (int32_t e = 0; e < purchases->edges; poll_at(host, e++))
	{
		int32_t size = count_items(host, purchases, e);

		if (size < 2 || purchases_weight(purchases, e) == 0)
			continue;
		order[graph->edges++] = e;
		incidences += size;
		weights += size * purchases_weight(purchases, e);
		strengths += size * pair_strength(purchases_weight(purchases, e), size);
		graph->largest_edge = (int32_t) larger_count(graph->largest_edge, size);
	}

	/* So the ridge means the same whatever the unit of the weights and the size of the edges. */
	double scale =
		graph->edges > 0 ? weights / strengths / purchases_unit_weight(host, purchases) : 1;

	random_shuffle(host, &(Random){0}, order, graph->edges);
	graph->vertices = purchases->items;
	graph->costs = &ordinary;
	graph->start = NEW_ZEROED(host, int64_t, graph->edges + INT64_C(1));
	graph->members = NEW_ARRAY(host, int32_t, incidences);
	graph->weight = NEW_ARRAY(host, double, graph->edges);
	for (int64_t i = 0, filled = 0; i < graph->edges; graph->start[++i] = filled)
	{
		int32_t e = order[i];

		graph->weight[i] = scale * purchases_weight(purchases, e);
		for (int64_t r = purchases->start[e]; r < purchases->start[e + 1]; r++)
		{
			if (purchase_is_first(purchases, e, r))
				graph->members[filled++] = purchases->row[r].item;
			poll_after(host, &unpolled, 1);
		}
	}
	host_release(host, order);
	return graph;
}

static void
measure_items(Host *host, ItemWeights *self)
{
	const Hypergraph *graph = self->steps.graph;

	self->strength = NEW_ARRAY(host, float, graph->edges);
	self->mass = NEW_ZEROED(host, double, graph->vertices);
	self->steps.factor = NEW_ARRAY(host, double, graph->vertices);
	for (int32_t e = 0; e < graph->edges; e++)
	{
		self->strength[e] = (float) self->steps.strength[e];
		for (int64_t i = graph->start[e]; i < graph->start[e + 1]; poll_at(host, i++))
			self->mass[graph->members[i]] += self->steps.strength[e];
	}
	for (int32_t v = 0; v < graph->vertices; poll_at(host, v++))
		self->steps.factor[v] = 1 / sqrt(self->mass[v] + SHRINKAGE);
}

ItemWeights *
item_weights_create(Host *host, const Purchases *purchases, Team *team, int threads)
{
	ItemWeights *self = NEW_ZEROED(host, ItemWeights, 1);
	Hypergraph *graph = shuffled_graph(host, purchases);
	Steps *steps = &self->steps;

	*steps = steps_create_unlisted(host, graph, 0);

	double allowed = larger(NEIGHBOURS_TO_SPARE,
							NEIGHBOURS_PER_INCIDENCE * (double) hypergraph_incidences(graph));

	steps_make_room(
		host, steps,
		(int32_t) clamped(allowed / (steps->connected + 1), FEWEST_NEIGHBOURS, USUAL_NEIGHBOURS));
	measure_items(host, self);
	self->weight = NEW_ARRAY(host, float, steps->list[graph->vertices].first);
	self->team = team;
	self->learners = NEW_ARRAY(host, Learner, threads);
	for (int t = 0; t < threads; t++)
	{
		Host *own = team != NULL ? team_host(team, t) : host;

		self->learners[t] = (Learner){{tally_create(host, own, graph->vertices, steps->longest),
									   NEW_ARRAY(host, Ranked, steps->longest)},
									  NEW_ARRAY(host, Predictor, steps->longest),
									  NEW_ZEROED(host, float, graph->edges)};
	}
	return self;
}

/* The edge numbers increase, so even a bestseller's go by in a few milliseconds. */
static inline double
sum_over(const float *value, const Predictor *over)
{
	float sum[2] = {0};
	int64_t i = 0;

	for (; i + 1 < over->edges; i += 2)
	{
		sum[0] += value[over->edge[i]];
		sum[1] += value[over->edge[i + 1]];
	}
	return sum[0] + sum[1] + (i < over->edges ? value[over->edge[i]] : 0);
}

/* Returns the sum of what was predicted for its edges before. */
static inline double
add_prediction(float *predicted, const float *strength, const Predictor *from, double amount)
{
	float scaled = (float) (amount * from->scale);
	float before = 0;

	for (const int32_t *e = from->edge; e < from->edge + from->edges; e++)
	{
		before += predicted[*e];
		predicted[*e] += scaled * strength[*e];
	}
	return before;
}

/*
 * A bestseller is every item's neighbour, and to visit all its edges for each would take their
 * product in time.  So the most popular neighbours of a rare item are seen in a sample.  That keeps
 * each one's mass and what it shares with the item, but understates what they share with others.
 */
static int64_t
limit_visits(const ItemWeights *self, Predictor *predictor, int32_t count, int64_t own_edges,
			 const Step *step)
{
	int64_t allowed = count * (VISITS_PER_NEIGHBOUR + VISITS_PER_EDGE * own_edges);
	int64_t visits;

	for (int64_t most = allowed;; most -= most / 4)
	{
		visits = 0;
		for (int32_t c = 0; c < count; c++)
			visits += predictor[c].edges = smaller_count(predictor[c].edges, most);
		if (visits <= allowed)
			break;
	}
	for (int32_t c = 0; c < count; c++)
	{
		const int64_t *bounds = self->steps.edges_of.start + step[c].to;

		if (predictor[c].edges < bounds[1] - bounds[0])
			predictor[c].scale =
				sqrt(self->mass[step[c].to] /
					 larger(sum_over(self->strength, &predictor[c]), SMALLEST_SAMPLE));
	}
	return visits;
}

/* Give each neighbour the weight that it would have alone.  Returns the best common factor. */
static double
predict_alone(const ItemWeights *self, Learner *learner, int32_t count)
{
	Tally *tally = &learner->lister.tally;
	double slope = 0;
	double curvature = 0;

	for (Predictor *p = learner->predictor; p < learner->predictor + count; p++)
	{
		p->weight = p->shared * p->gain;

		double overlap =
			p->scale * add_prediction(learner->predicted, self->strength, p, p->weight);

		slope += p->weight * p->shared;
		curvature += p->weight * (p->shared + 2 * overlap);
		poll_after(tally->host, &tally->unpolled, p->edges);
	}
	return slope > 0 ? slope / curvature : 1;
}

/* The weights and the predictions are to be multiplied by "factor", which saves a pass. */
static void
descend(const Lesson *lesson, Learner *learner, int32_t count, double factor)
{
	Tally *tally = &learner->lister.tally;

	for (Predictor *p = learner->predictor; p < learner->predictor + count; p++)
	{
		double slope = p->shared / factor - p->scale * sum_over(learner->predicted, p) -
					   lesson->ridge * p->weight;
		double change = larger(slope * (DAMPING * p->gain), -p->weight);

		p->weight += change;
		if (change != 0)
			add_prediction(learner->predicted, lesson->weights->strength, p, change);
		poll_after(tally->host, &tally->unpolled, p->edges);
	}
}

static void
clear_predictions(Learner *learner, int32_t count, int64_t visits, int32_t edges)
{
	const int64_t cleared_per_visit = 16;
	Tally *tally = &learner->lister.tally;

	if (edges < cleared_per_visit * visits)
	{
		host_clear(tally->host, learner->predicted, edges, sizeof(float));
		return;
	}
	for (const Predictor *p = learner->predictor; p < learner->predictor + count; p++)
	{
		for (int64_t i = 0; i < p->edges; i++)
			learner->predicted[p->edge[i]] = 0;
		poll_after(tally->host, &tally->unpolled, p->edges);
	}
}

static void
learn_item(const Lesson *lesson, Learner *learner, int32_t item)
{
	const ItemWeights *self = lesson->weights;
	const VertexEdges *edges_of = &self->steps.edges_of;
	const StepList *list = steps_from(&self->steps, &learner->lister, item);
	const Step *step = self->steps.step + list->first;
	int32_t count = list->count;

	for (int32_t c = 0; c < count; c++)
	{
		const int64_t *bounds = edges_of->start + step[c].to;

		learner->predictor[c] = (Predictor){edges_of->edges + bounds[0], bounds[1] - bounds[0], 1,
											step[c].chance * self->steps.degree[item],
											.gain = 1 / (self->mass[step[c].to] + lesson->ridge)};
		PREFETCH(learner->predictor[c].edge);
	}

	int64_t visits = limit_visits(self, learner->predictor, count,
								  edges_of->start[item + 1] - edges_of->start[item], step);
	double factor = predict_alone(self, learner, count);

	/* The more the neighbours overlap, the smaller the factor, and the worse the start. */
	int passes = (int) clamped(-log2(factor), 1, MOST_PASSES);

	for (int pass = 0; pass < passes; pass++)
		descend(lesson, learner, count, factor);
	clear_predictions(learner, count, visits, self->steps.graph->edges);
	for (int32_t c = 0; c < count; c++)
		self->weight[list->first + c] = (float) (factor * learner->predictor[c].weight);
}

static void
learn_own_items(void *state, int t)
{
	Lesson *lesson = state;
	Learner learner = lesson->weights->learners[t];

	for (int64_t item, end; jobs_take(&lesson->items, &item, &end);)
	{
		for (; item < end; poll_at(learner.lister.tally.host, item++))
		{
			if (lesson->is_wanted[item])
				learn_item(lesson, &learner, (int32_t) item);
		}
	}
}

void
item_weights_learn(ItemWeights *self, const bool *is_wanted, double ridge)
{
	team_run(self->team, learn_own_items,
			 &(Lesson){self, is_wanted, ridge, {0, self->steps.graph->vertices, ITEMS_PER_JOB}});
}
