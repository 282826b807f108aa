/*
 * grow.c
 *	  Grow one tree, from the gradients of some rows.
 *
 * The leaf whose best cut gains most is cut next.  Cuts are found from the sums of the gradients in
 * each bin of each input, as in LightGBM (Ke and others, NeurIPS 2017).
 */
#include "core/learn/trees/grow.h"

#include <string.h>

/* A node's rows lie far apart, so each is fetched this many ahead. */
#define ROWS_AHEAD 16
#define ROWS_PER_POLL 1024

/* A cut that gains less is only rounding. */
#define LEAST_GAIN 1e-9f

typedef struct Chunking
{
	Crew crew;
	int32_t first;
	int64_t count;
	void (*work)(void *state, Chunk chunk);
	void *state;
	Jobs jobs;
} Chunking;

/* Work on the rows of one node. */
typedef struct NodeWork
{
	const Grower *grower;
	int node;
	Chunk chunks[MOST_CHUNKS];
	int32_t left[MOST_CHUNKS]; /* how many of a chunk's rows went there */
} NodeWork;

static int
count_chunks(int64_t rows)
{
	/* A power of two keeps the usual numbers of threads equally busy. */
	int chunks = 1;

	while (chunks < MOST_CHUNKS && rows >= INT64_C(2) * chunks * FEWEST_IN_CHUNK)
		chunks *= 2;
	return chunks;
}

static void
take_chunks(void *state, int thread)
{
	Chunking *self = state;
	Host *host = self->crew.team != NULL ? team_host(self->crew.team, thread) : self->crew.host;

	for (int64_t number, end; jobs_take(&self->jobs, &number, &end);)
		self->work(self->state,
				   (Chunk){host, (int) number,
						   self->first + (int32_t) (self->count * number / self->jobs.end),
						   self->first + (int32_t) (self->count * end / self->jobs.end)});
}

int
run_in_chunks(Crew crew, int32_t first, int32_t end, void (*work)(void *state, Chunk chunk),
			  void *state)
{
	int chunks = count_chunks(end - first);
	Chunking self = {{crew.host, chunks > 1 ? crew.team : NULL},
					 first,
					 end - first,
					 work,
					 state,
					 {0, chunks, 1}};

	team_run(self.crew.team, take_chunks, &self);
	return chunks;
}

int64_t
grower_estimate_bytes(int64_t inputs, int most_bins, GrowerSize size)
{
	int64_t gradient = size.width * (int64_t) sizeof(float);

	return inputs * ((int64_t) size.rows + size.training + 64) + size.training * (gradient + 8) +
		   inputs * most_bins * gradient * (size.leaves + count_chunks(size.training)) +
		   INT64_C(2) * size.leaves * (int64_t) (sizeof(Node) + MOST_BINS + 8);
}

Grower *
grower_create(Host *host, TreeInputs inputs, const int32_t *row, GrowerSize size)
{
	Grower *self = NEW_ZEROED(host, Grower, 1);
	int64_t nodes = INT64_C(2) * size.leaves;

	self->rules.width = size.width;
	self->gradient = NEW_ALIGNED(host, float, (int64_t) size.training *size.width);
	self->order = NEW_ZEROED(host, int32_t, (int64_t) size.training + ROWS_AHEAD);
	self->spare = NEW_ARRAY(host, int32_t, size.training);
	self->chosen = NEW_ARRAY(host, int, inputs.count);
	self->first_bin = NEW_ARRAY(host, int32_t, inputs.count + 1);
	self->nodes = NEW_ARRAY(host, Node, nodes);
	self->column = NEW_ARRAY(host, const uint8_t *, nodes);
	self->next = host_resize(host, NULL, nodes, MOST_BINS);
	self->most_leaves = size.leaves;
	self->input_count = (int) inputs.count;
	self->inputs = NEW_ARRAY(host, TreeInput, inputs.count);
	self->by_row = NEW_ALIGNED(host, uint8_t, inputs.count * size.training);
	for (int64_t input = 0; input < inputs.count; input++)
	{
		uint8_t *bin = NEW_ARRAY(host, uint8_t, size.rows);

		for (int32_t i = 0; i < size.rows; poll_at(host, i++))
			bin[i] = inputs.items[input].bin[row[i]];
		self->inputs[input] = inputs.items[input];
		self->inputs[input].bin = bin;
		self->most_sums += (int64_t) inputs.items[input].bins * size.width;
		host->poll(host);
	}
	for (int64_t i = 0, work = 0; i < size.training; i++, poll_after(host, &work, inputs.count))
	{
		for (int64_t input = 0; input < inputs.count; input++)
			self->by_row[i * inputs.count + input] = self->inputs[input].bin[i];
	}
	self->sums =
		NEW_ALIGNED(host, float, self->most_sums *(size.leaves + count_chunks(size.training)));
	return self;
}

static inline int64_t
count_sums(const Grower *self)
{
	return (int64_t) self->first_bin[self->chosen_count] * self->rules.width;
}

/* The first chunk writes to the node's own. */
static inline float *
sums_of_chunk(const Grower *self, int node, int chunk)
{
	return chunk == 0 ? self->nodes[node].sums
					  : self->sums + self->most_sums * (self->most_leaves + chunk);
}

ALWAYS_INLINE void
add_rows(const Grower *self, int32_t first, int32_t end, float *sums, int width)
{
	const int32_t *order = self->order;
	const int *chosen = self->chosen;
	const int32_t *first_bin = self->first_bin;
	int count = self->chosen_count;
	int64_t stride = self->input_count;
	const uint8_t *by_row = self->by_row;
	const float *gradients = self->gradient;

	for (int32_t i = first; i < end; i++)
	{
		const uint8_t *bin = by_row + order[i] * stride;
		LaneGroup gradient[LANE_GROUPS];

		PREFETCH(by_row + order[i + ROWS_AHEAD] * stride);
		PREFETCH(gradients + (int64_t) order[i + ROWS_AHEAD] * width);
		memcpy(gradient, gradients + (int64_t) order[i] * width, width * sizeof(float));
		UNROLL_LANES
		for (int j = 0; j < count; j++)
		{
			LaneGroup *sum =
				(LaneGroup *) (sums + (int64_t) (first_bin[j] + bin[chosen[j]]) * width);

			UNROLL_LANES
			for (int g = 0; g < width / GROUP_LANES; g++)
				sum[g] += gradient[g];
		}
	}
}

static void
sum_chunk(void *state, Chunk chunk)
{
	const NodeWork *work = state;
	const Grower *self = work->grower;
	float *sums = sums_of_chunk(self, work->node, chunk.number);

	memset(sums, 0, count_sums(self) * sizeof(float));
	for (int64_t first = chunk.first; first < chunk.end; first += ROWS_PER_POLL)
	{
		int32_t end = (int32_t) smaller_count(first + ROWS_PER_POLL, chunk.end);

		if (self->rules.width == NARROW_GRADIENT)
			add_rows(self, (int32_t) first, end, sums, NARROW_GRADIENT);
		else
			add_rows(self, (int32_t) first, end, sums, WIDE_GRADIENT);
		chunk.host->poll(chunk.host);
	}
}

static void
add_sums(const Grower *self, float *sums, const float *more, float sign)
{
	for (int64_t i = 0, count = count_sums(self); i < count; i += GROUP_LANES)
		*(LaneGroup *) (sums + i) += sign * *(const LaneGroup *) (more + i);
}

static void
sum_node(const Grower *self, int number)
{
	const Node *node = &self->nodes[number];
	int chunks = run_in_chunks(self->crew, node->first, node->end, sum_chunk,
							   &(NodeWork){self, .node = number});

	for (int chunk = 1; chunk < chunks; chunk++)
		add_sums(self, node->sums, sums_of_chunk(self, number, chunk), 1);
}

/* Keep the rows that go left at the chunk's start, and put the others aside. */
static void
divide_chunk(void *state, Chunk chunk)
{
	NodeWork *work = state;
	const uint8_t *bin = work->grower->column[work->node];
	const uint8_t *goes_right = work->grower->next[work->node];
	int32_t *order = work->grower->order;
	int32_t *spare = work->grower->spare;
	int32_t left = chunk.first;
	int32_t right = chunk.first;

	for (int32_t i = chunk.first; i < chunk.end; poll_at(chunk.host, i++))
	{
		int32_t row = order[i];
		int side = goes_right[bin[row]];

		order[left] = spare[right] = row;
		left += 1 - side;
		right += side;
	}
	work->chunks[chunk.number] = chunk;
	work->left[chunk.number] = left - chunk.first;
}

/* Each side's rows stay in order.  Returns where those on the right begin. */
static int32_t
divide_rows(const Grower *self, int number)
{
	const Node *node = &self->nodes[number];
	NodeWork work = {self, .node = number};
	int chunks = run_in_chunks(self->crew, node->first, node->end, divide_chunk, &work);
	int32_t middle = node->first;

	for (int c = 0; c < chunks; middle += work.left[c++])
		memmove(self->order + middle, self->order + work.chunks[c].first,
				work.left[c] * sizeof(int32_t));
	for (int32_t c = 0, next = middle; c < chunks; c++)
	{
		int32_t count = work.chunks[c].end - work.chunks[c].first - work.left[c];

		memcpy(self->order + next, self->spare + work.chunks[c].first, count * sizeof(int32_t));
		next += count;
	}
	return middle;
}

static inline bool
may_be_cut(const Grower *self, const Node *node)
{
	return node->depth < self->most_depth &&
		   (float) (node->end - node->first) >= 2 * self->rules.fewest_rows &&
		   (self->node_count + 1) / 2 < self->most_leaves;
}

static void
find_cut(const Grower *self, Node *node)
{
	for (int j = 0; j < self->chosen_count && may_be_cut(self, node); j++)
		improve_cut(&node->cut, &self->rules, self->inputs, self->chosen[j],
					node->sums + (int64_t) self->first_bin[j] * self->rules.width, node->total);
}

static Node *
add_leaf(Grower *self, int32_t first, int32_t end, int depth)
{
	int number = self->node_count++;

	self->nodes[number] = (Node){first, end, depth, .is_leaf = true, {LEAST_GAIN, -1, 0, false}};
	self->column[number] = self->inputs->bin;
	memset(self->next[number], number, MOST_BINS);
	self->depth = (int) larger_count(self->depth, depth);
	return &self->nodes[number];
}

static void
cut_leaf(Grower *self, int number)
{
	Node *parent = &self->nodes[number];
	const TreeInput *input = &self->inputs[parent->cut.input];
	float on_left[WIDE_GRADIENT];
	int j = 0;

	while (self->chosen[j] != parent->cut.input)
		j++;
	apply_cut(parent->cut, &self->rules, input,
			  parent->sums + (int64_t) self->first_bin[j] * self->rules.width, parent->total,
			  self->next[number], on_left);
	self->column[number] = input->bin;
	parent->is_leaf = false;

	int32_t middle = divide_rows(self, number);

	for (int bin = 0; bin < input->bins; bin++)
		self->next[number][bin] += (uint8_t) self->node_count;

	Node *left = add_leaf(self, parent->first, middle, parent->depth + 1);
	Node *right = add_leaf(self, middle, parent->end, parent->depth + 1);
	Node *small = middle - parent->first <= parent->end - middle ? left : right;
	Node *large = small == left ? right : left;

	for (int i = 0; i < WIDE_GRADIENT; i++)
		right->total[i] = parent->total[i] - (left->total[i] = on_left[i]);
	if (!may_be_cut(self, large))
		return;

	/* The larger side's sums are what the smaller leaves of their parent's. */
	small->sums = self->sums + self->most_sums * (self->node_count / 2);
	large->sums = parent->sums;
	sum_node(self, (int) (small - self->nodes));
	add_sums(self, large->sums, small->sums, -1);
	find_cut(self, left);
	find_cut(self, right);
}

void
grow_tree(Grower *self, int32_t count)
{
	self->node_count = self->depth = self->first_bin[0] = 0;
	for (int j = 0; j < self->chosen_count; j++)
		self->first_bin[j + 1] = self->first_bin[j] + self->inputs[self->chosen[j]].bins;

	Node *root = add_leaf(self, 0, count, 0);

	root->sums = self->sums;
	sum_node(self, 0);
	for (int i = 0; i < self->first_bin[1] * self->rules.width; i++)
		root->total[i % self->rules.width] += root->sums[i];
	find_cut(self, root);
	for (int leaves = 1; leaves < self->most_leaves; leaves++)
	{
		int best = -1;

		for (int n = 0; n < self->node_count; n++)
		{
			const Node *node = &self->nodes[n];

			if (node->is_leaf && node->cut.input >= 0 &&
				(best < 0 || node->cut.gain > self->nodes[best].cut.gain))
				best = n;
		}
		if (best < 0)
			return;
		cut_leaf(self, best);
	}
}

/* All the rows take each step together, so that no load waits for the one before. */
void
find_leaves(const Grower *self, int32_t first, int32_t count, uint8_t *restrict leaf)
{
	const uint8_t *const *column = self->column;
	uint8_t(*next)[MOST_BINS] = self->next;

	for (int32_t i = 0; i < count; i++)
		leaf[i] = next[0][column[0][first + i]];
	for (int depth = 1; depth < self->depth; depth++)
	{
		UNROLL_LANES
		for (int32_t i = 0; i < count; i++)
			leaf[i] = next[leaf[i]][column[leaf[i]][first + i]];
	}
}
