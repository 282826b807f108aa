/*
 * evidence.c
 *	  The producers that can take a dataset, set up within the memory at hand.
 */
#include "core/learn/evidence.h"

#include <string.h>

#include "core/learn/candidates/search.h"
#include "core/learn/evidence/common/labelled_edges.h"

/* More threads than this would mostly wait for the longest of a block's jobs. */
#define LONG_JOBS_PER_BLOCK 3

/* With more blocks, each thread gets a large scratch. */
#define FEW_BLOCKS 3

Kinds
kinds_of(Host *host, const Dataset *dataset)
{
	Kinds kinds = {0};

	for (int p = 0; producers[p] != NULL; p++)
	{
		const Producer *producer = producers[p];

		if (producer->needs != NULL && kinds_find(kinds, producer->needs) < 0)
			continue;
		for (int k = 0; producer->kinds[k].name != NULL; k++)
		{
			Kind kind = producer->kinds[k];

			kind.producer = producer;
			kind.number = k;
			kind.usual_weight =
				has_only_columns(dataset) ? kind.edgeless_weight : kind.usual_weight;
			if ((kind.needs_no_edge || !has_only_columns(dataset)) &&
				kinds_find(kinds, kind.name) < 0 && producer->accepts(dataset, k))
				VECTOR_PUSH(host, kinds, kind);
		}
	}
	return kinds;
}

int
kinds_find(Kinds kinds, const char *name)
{
	for (int kind = 0; name != NULL && kind < kinds.count; kind++)
	{
		if (strcmp(kinds.items[kind].name, name) == 0)
			return kind;
	}
	return -1;
}

bool
is_kind_name(const char *name)
{
	bool found = false;

	for (int p = 0; producers[p] != NULL; p++)
	{
		for (const Kind *kind = producers[p]->kinds; kind->name != NULL; kind++)
			found |= strcmp(kind->name, name) == 0;
	}
	return found;
}

/* The producer of this kind if it is that producer's first, or else NULL. */
static const Producer *
new_producer(Kinds kinds, int kind)
{
	const Producer *producer = kinds.items[kind].producer;

	return kind == 0 || kinds.items[kind - 1].producer != producer ? producer : NULL;
}

/* Have as many workers as there are threads and long jobs for. */
static void
count_workers(EvidencePlan *plan)
{
	const Dataset *dataset = plan->dataset;
	int64_t blocks = count_blocks(
		(Columns){NULL, FOLDS, 0, dataset->answers.outputs, .width = plan->kernel->lanes});
	int64_t rows = dataset->attributes != NULL ? dataset->attributes->rows : 0;
	int64_t jobs = blocks * LONG_JOBS_PER_BLOCK;
	bool is_small = dataset->graph->size.incidences + rows < FEWEST_INCIDENCES_FOR_THREADS;

	plan->workers = is_small || jobs == 0 ? 1 : (int) smaller_count(plan->threads, jobs);
	plan->scratches = (int) smaller_count(plan->workers, blocks);
}

EvidencePlan
evidence_quickest_plan(const Dataset *dataset, Kinds kinds, LabelSettings spread)
{
	const SolverSettings *settings = &dataset->solver->settings;
	int threads = settings->trace || dataset->graph->hypergraph == NULL
					  ? 1
					  : (int) larger_count(settings->threads, 1);
	EvidencePlan plan = {dataset, kinds, spread, threads,
						 .kernel = choose_lane_kernel(settings->simd)};

	count_workers(&plan);
	if (answers_are_classes(&dataset->answers))
		graph_components(dataset->graph);
	return plan;
}

bool
evidence_narrow_plan(EvidencePlan *plan)
{
	if (plan->threads > 1)
		plan->threads--;
	else if (plan->kernel != &narrow_lane_kernel && !has_candidates(plan->dataset))
		plan->kernel = &narrow_lane_kernel;
	else
		return false;
	count_workers(plan);
	return true;
}

static bool
keeps_labelled_edges(const Dataset *dataset)
{
	return dataset->graph->hypergraph != NULL && dataset->scoring != SCORE_AS_RELEASED &&
		   is_slow_to_label(dataset);
}

int64_t
evidence_estimate_bytes(const EvidencePlan *plan, int64_t beside_spaces)
{
	const Dataset *dataset = plan->dataset;
	const Graph *graph = dataset->graph;
	int64_t bytes =
		plan->workers * (int64_t) (sizeof(Watch) + sizeof(LabelCounts) * graph->components.count +
								   sizeof(float) * dataset->answers.outputs);
	int64_t passing =
		beside_spaces +
		plan->workers * (LANE_SPACE_BYTES_PER_VERTEX * graph->vertices + LANE_SPACE_SPARE_BYTES);

	for (int kind = 0; kind < plan->kinds.count; kind++)
	{
		const Producer *producer = new_producer(plan->kinds, kind);

		if (producer != NULL && producer->bytes != NULL)
			bytes += producer->bytes(plan);
		if (producer != NULL && producer->preparing_bytes != NULL)
			passing = larger_count(passing, producer->preparing_bytes(plan));
		if (producer != NULL && producer->needs != NULL)
			bytes += (int64_t) sizeof(Lanes) * plan->scratches * graph->vertices;
	}
	if (has_candidates(dataset))
	{
		bytes += most_sets(dataset) * candidates_estimate_bytes(dataset);
		passing = larger_count(passing, search_estimate_bytes(dataset, plan->workers));
	}
	if (keeps_labelled_edges(dataset))
		bytes += strips_estimate_bytes(graph->size.edges, graph->size.incidences / 2);
	if (graph->hypergraph == NULL)
		return bytes + passing + (can_sum_edges(dataset) ? graph->lane_pass_bytes : 0);

	/* The last term is for the degrees. */
	return bytes + passing + strips_estimate_bytes(graph->size.edges, graph->size.incidences) +
		   INT64_C(16) * graph->vertices;
}

Evidence *
evidence_create(Host *parent, EvidencePlan plan, const Dataset *dataset)
{
	Host *host = parent->open_scope(parent);
	Graph *graph = dataset->graph;
	bool of_classes = answers_are_classes(&dataset->answers);
	Evidence *self = NEW_ZEROED(host, Evidence, 1);

	if (of_classes)
		graph_components(graph);
	plan.dataset = dataset;
	*self = (Evidence){host, plan, .wanted = NEW_ARRAY(host, bool, plan.kinds.count)};
	self->team = plan.workers > 1 ? team_create(host, plan.workers) : NULL;
	self->workers = NEW_ZEROED(host, Worker, plan.workers);
	self->supplies = NEW_ZEROED(host, Supply, plan.kinds.count + 1);
	for (int t = 0; t < plan.workers; t++)
	{
		Worker *worker = &self->workers[t];

		worker->space = (LaneSpace){self->team != NULL ? team_host(self->team, t) : host,
									.kernel = plan.kernel};
		worker->by_class =
			NEW_ZEROED(host, float, has_candidates(dataset) ? dataset->answers.outputs : 0);
		worker->counts = NEW_ARRAY(host, LabelCounts, graph->components.count);
		worker->watch = NEW_ARRAY(host, Watch, of_classes);
	}
	for (int kind = 0, count = 0; kind < plan.kinds.count; kind++)
	{
		const Producer *producer = new_producer(plan.kinds, kind);

		if (producer != NULL)
			self->supplies[count++] =
				(Supply){producer,
						 self,
						 host,
						 dataset,
						 .first_kind = kind,
						 .needed_kind = kinds_find(plan.kinds, producer->needs)};
		self->supplies[count - 1].end_kind = kind + 1;
		self->wanted[kind] = true;
	}
	if (graph->hypergraph != NULL)
		graph_strips(graph);
	if (keeps_labelled_edges(dataset))
		self->labelled = strip_labelled_edges(host, graph, &dataset->answers);
	return self;
}

bool
supply_is_used(const Supply *supply)
{
	return memchr(supply->evidence->wanted + supply->first_kind, true,
				  supply->end_kind - supply->first_kind) != NULL;
}

Job
supply_job(const Supply *supply, int worker, int scratch, SolveLog *log, Outcome *total)
{
	Worker *own = &supply->evidence->workers[worker];
	Job job = {supply, supply->dataset,		supply->state, supply->scratches[scratch],
			   own,	   .space = &own->space};

	job.needed = supply->needed[scratch];
	job.log = log;
	job.outcome = total;
	return job;
}

/* Is the input large, and one scratch much larger than a worker's space? */
static bool
scratch_sets_the_peak(const Supply *supply)
{
	const Graph *graph = supply->dataset->graph;

	return supply->producer->has_large_scratch && is_slow_to_label(supply->dataset) &&
		   (double) graph->size.incidences * sizeof(Lanes) >
			   1.5 * LANE_SPACE_BYTES_PER_VERTEX * graph->vertices;
}

/* A scratch can be large, so there are never more than there are blocks. */
static void
equip(Supply *supply, int64_t blocks)
{
	const Producer *producer = supply->producer;
	int64_t count = smaller_count(supply->evidence->plan.workers, larger_count(blocks, 1));

	/* With few blocks, the other producers keep half of the threads busy. */
	if (scratch_sets_the_peak(supply) && blocks <= FEW_BLOCKS)
		count = smaller_count(count, (supply->evidence->plan.workers + 1) / 2);

	if (supply->scratch_count == 0 && producer->create != NULL)
		producer->create(supply);
	for (; supply->scratch_count < count; supply->scratch_count++)
	{
		if (producer->create_scratch != NULL)
			supply->scratches[supply->scratch_count] = producer->create_scratch(supply);
		if (supply->needed_kind >= 0)
			supply->needed[supply->scratch_count] =
				NEW_ARRAY(supply->host, Lanes, supply->dataset->graph->vertices);
	}
}

static void
make_spaces(Evidence *self)
{
	if (self->of_spaces != NULL)
		return;
	self->of_spaces = self->host->open_scope(self->host);
	for (Worker *worker = self->workers; worker < self->workers + self->plan.workers; worker++)
		worker->space = lane_space_create(self->of_spaces, worker->space.host, self->plan.kernel,
										  self->plan.dataset->graph->vertices);
}

void
evidence_survey(Evidence *self, Host *scope, TrainingSet *set)
{
	const Dataset *dataset = self->plan.dataset;

	find_nearest_labels(scope, dataset, set);
	if (!has_candidates(dataset))
		return;

	/* The search takes the spaces' place, so that its memory does not add to theirs. */
	if (self->of_spaces != NULL)
		self->of_spaces->close_scope(self->of_spaces);
	self->of_spaces = NULL;
	find_candidates(scope, dataset, self->team, self->plan.workers, set);
}

Columns
supply_columns(const Supply *supply, Columns columns)
{
	if (columns.of_candidates && !supply->producer->takes_candidates)
	{
		columns.of_candidates = false;
		columns.outputs = supply->dataset->answers.outputs;
	}

	/* Half the lanes cost little time if fewer are then idle.  Only a test is free to choose. */
	if (scratch_sets_the_peak(supply) && columns.sets->is_for_test &&
		((int64_t) columns.set_count * columns.outputs - 1) % LANE_COUNT < NARROW_LANES &&
		(int64_t) columns.set_count * columns.outputs <= FEW_BLOCKS * NARROW_LANES)
		columns.width = NARROW_LANES;
	return columns;
}

void
evidence_prepare(Evidence *self, Host *scope, Columns columns, SolveLog *log, Outcome *total)
{
	Outcome ignored = {0};

	/* What is needed is wanted too.  Needs point backwards, so this order follows their chains. */
	for (int kind = (int) self->plan.kinds.count - 1; kind >= 0; kind--)
	{
		int needed = kinds_find(self->plan.kinds, self->plan.kinds.items[kind].producer->needs);

		if (self->wanted[kind] && needed >= 0)
			self->wanted[needed] = true;
	}
	for (Supply *supply = self->supplies; supply->producer != NULL; supply++)
	{
		if (!supply_is_used(supply))
			continue;
		if (supply->producer->preparing_bytes == NULL)
			make_spaces(self);
		equip(supply, count_blocks(supply_columns(supply, columns)));

		Job job = supply_job(supply, 0, 0, log, total != NULL ? total : &ignored);

		job.certify = total != NULL;
		if (supply->producer->prepare != NULL)
			supply->producer->prepare(&job, scope, supply_columns(supply, columns));
	}
	make_spaces(self);
}
