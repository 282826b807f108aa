/*
 * membership.c
 *	  Predict a class from the edges that each vertex is in, by ridge regression.
 *
 * A vertex's row of X has sqrt(weight / d) for each of its edges, and so has length 1.  We regress
 * y, which is 1 for labels of the class and 0 for the others, on the labelled rows.  With C for
 * subtracting the mean, the coefficients are X' alpha where
 *
 *		(C X X' + RIDGE) alpha = C y.
 *
 * Conjugate gradients solve that, with an unknown per label and not per edge.  Unlike spreading, a
 * regression learns which edges say something about the class, and discounts those that overlap.
 */
#include "core/tasks/labels/membership.h"

#define RIDGE 0.3

/* Stop when the squared residual has fallen to this share of its first value. */
#define RESIDUAL_SHARE 1e-6
#define MOST_ITERATIONS 200

struct Membership
{
	Host *host;
	const Graph *graph;
	const Labels *labels;
	const double *degree;

	/* The edges that have two or more labelled members, cut down to the numbers of those labels. */
	int32_t edges;
	int64_t *start;
	int32_t *label;
	double *weight;

	/* Per label. */
	double *scale; /* 1/sqrt(d), or 0 for a vertex in no edge */
	double *alone; /* the weight of the edges in which it is the only label */
	double *alpha;
	double *residual;
	double *direction;
	double *product;
	double *scaled;

	/* Per vertex. */
	double *vertex_alpha; /* scale times alpha, or 0 */
	bool *meets_label;	  /* is it in an edge that has a labelled member? */
};

static inline double
row_scale(double degree)
{
	return degree > 0 ? 1 / sqrt(degree) : 0;
}

static void
collect_labelled_members(Membership *self, const int32_t *label_of)
{
	const Hypergraph *graph = self->graph->hypergraph;
	int64_t end = 0;
	int64_t work = 0;

	self->start[0] = 0;
	for (int32_t e = 0; e < graph->edges; e++)
	{
		Term term = hypergraph_term(graph, e);

		for (int32_t i = 0; i < term.size; poll_at(self->host, i++))
		{
			if (label_of[term.members[i]] >= 0)
				self->label[end++] = label_of[term.members[i]];
		}
		for (int32_t i = 0; end > self->start[self->edges] && i < term.size; i++)
			self->meets_label[term.members[i]] = true;
		if (end == self->start[self->edges] + 1)
			self->alone[self->label[--end]] += term.weight;
		else if (end > self->start[self->edges])
		{
			self->weight[self->edges++] = term.weight;
			self->start[self->edges] = end;
		}
		poll_after(self->host, &work, term.size);
	}
}

Membership *
membership_create(Host *host, Graph *graph, const Labels *labels)
{
	const int32_t *members = graph->hypergraph->members;
	int32_t *label_of = NEW_ARRAY(host, int32_t, graph->vertices);
	Membership *self = NEW_ARRAY(host, Membership, 1);
	int64_t incidences = 0;

	for (int32_t v = 0; v < graph->vertices; poll_at(host, v++))
		label_of[v] = -1;
	for (int32_t i = 0; i < labels->count; poll_at(host, i++))
		label_of[labels->items[i].vertex] = i;
	for (int64_t i = 0; i < graph->size.incidences; poll_at(host, i++))
		incidences += label_of[members[i]] >= 0;

	int64_t most_edges = smaller_count(graph->size.edges, incidences / 2);

	*self = (Membership){
		.host = host,
		.graph = graph,
		.labels = labels,
		.degree = graph_target_weights(graph),
		.start = NEW_ARRAY(host, int64_t, most_edges + 1),
		.label = NEW_ARRAY(host, int32_t, incidences),
		.weight = NEW_ARRAY(host, double, most_edges),
		.scale = NEW_ARRAY(host, double, labels->count),
		.alone = NEW_ZEROED(host, double, labels->count),
		.alpha = NEW_ARRAY(host, double, labels->count),
		.residual = NEW_ARRAY(host, double, labels->count),
		.direction = NEW_ARRAY(host, double, labels->count),
		.product = NEW_ARRAY(host, double, labels->count),
		.scaled = NEW_ARRAY(host, double, labels->count),
		.vertex_alpha = NEW_ZEROED(host, double, graph->vertices),
		.meets_label = NEW_ZEROED(host, bool, graph->vertices),
	};
	for (int32_t i = 0; i < labels->count; poll_at(host, i++))
		self->scale[i] = row_scale(self->degree[labels->items[i].vertex]);
	collect_labelled_members(self, label_of);
	host_release(host, label_of);
	return self;
}

int64_t
membership_estimate_bytes(const Graph *graph, const Labels *labels)
{
	return INT64_C(13) * graph->vertices + 16 * graph->size.edges + 4 * graph->size.incidences +
		   INT64_C(56) * labels->count;
}

/* Set product to X X' times a vector, and return the product's mean. */
static double
apply_overlaps(Membership *self, const double *vector)
{
	int32_t count = self->labels->count;
	double total = 0;
	int64_t work = 0;

	for (int32_t i = 0; i < count; poll_at(self->host, i++))
	{
		self->scaled[i] = self->scale[i] * vector[i];
		self->product[i] = self->alone[i] * self->scaled[i];
	}
	for (int32_t e = 0; e < self->edges; e++)
	{
		double sum = 0;

		for (int64_t i = self->start[e]; i < self->start[e + 1]; i++)
			sum += self->scaled[self->label[i]];
		sum *= self->weight[e];
		for (int64_t i = self->start[e]; i < self->start[e + 1]; i++)
			self->product[self->label[i]] += sum;
		poll_after(self->host, &work, self->start[e + 1] - self->start[e]);
	}
	for (int32_t i = 0; i < count; poll_at(self->host, i++))
		total += self->product[i] *= self->scale[i];
	return total / count;
}

/* Find alpha for a class, and return the intercept. */
static double
fit_class(Membership *self, int32_t class_id)
{
	const Labels *labels = self->labels;
	double share = 0;
	double norm = 0;

	if (labels->count == 0)
		return 0;
	for (int32_t i = 0; i < labels->count; poll_at(self->host, i++))
		share += labels->items[i].class_id == class_id;
	share /= labels->count;
	for (int32_t i = 0; i < labels->count; poll_at(self->host, i++))
	{
		self->alpha[i] = 0;
		self->direction[i] = self->residual[i] = (labels->items[i].class_id == class_id) - share;
		norm += squared(self->residual[i]);
	}

	double enough = RESIDUAL_SHARE * norm;

	for (int round = 0; round < MOST_ITERATIONS && norm > enough; round++)
	{
		double mean = apply_overlaps(self, self->direction);
		double curvature = 0;
		double before = norm;

		for (int32_t i = 0; i < labels->count; poll_at(self->host, i++))
		{
			self->product[i] += RIDGE * self->direction[i] - mean;
			curvature += self->product[i] * self->direction[i];
		}

		double length = before / curvature;

		norm = 0;
		for (int32_t i = 0; i < labels->count; poll_at(self->host, i++))
		{
			self->alpha[i] += length * self->direction[i];
			self->residual[i] -= length * self->product[i];
			norm += squared(self->residual[i]);
		}
		for (int32_t i = 0; i < labels->count; poll_at(self->host, i++))
			self->direction[i] = self->residual[i] + norm / before * self->direction[i];
	}
	return share - apply_overlaps(self, self->alpha);
}

void
membership_scores(Membership *self, int32_t class_id, double *score, double *part)
{
	const Hypergraph *graph = self->graph->hypergraph;
	double intercept = fit_class(self, class_id);
	int64_t work = 0;

	for (int32_t i = 0; i < self->labels->count; poll_at(self->host, i++))
		self->vertex_alpha[self->labels->items[i].vertex] = self->scale[i] * self->alpha[i];
	host_clear(self->host, score, graph->vertices, sizeof(double));
	for (int32_t e = 0; e < graph->edges; e++)
	{
		Term term = hypergraph_term(graph, e);
		double sum = 0;

		for (int32_t i = 0; i < term.size; i++)
			sum += self->vertex_alpha[term.members[i]];
		sum *= term.weight;
		for (int32_t i = 0; i < term.size; i++)
			score[term.members[i]] += sum;
		for (int32_t i = 0; part != NULL && i < term.size; i++)
			part[graph->start[e] + i] = sum * row_scale(self->degree[term.members[i]]);
		poll_after(self->host, &work, term.size);
	}

	/* Further from the labels, the intercept alone would outweigh the spread's small scores. */
	for (int32_t v = 0; v < graph->vertices; poll_at(self->host, v++))
		score[v] = self->meets_label[v] ? score[v] * row_scale(self->degree[v]) + intercept : 0;
}
