/*
 * gather.c
 *	  Run the producers of evidence on some columns.
 *
 * Threads take one block of one producer at a time, and run it together with the producers that
 * need it.  No other job depends on it, so the scores do not depend on the threads.
 */
#include "core/learn/gather.h"

typedef struct Progress
{
	atomic_int next_scratch;
	atomic_llong next_block;
} Progress;

typedef struct Gathering
{
	const Evidence *evidence;
	Columns columns;
	int64_t most_blocks; /* of any supply */
	void (*visit)(void *state, const BlockScores *scores);
	PartsVisitor visit_parts;
	void *state;
	bool certify;
	SolveLog *traced; /* the caller's log if it keeps a trace; then there is just one thread */

	Work *work;			/* by supply, then block */
	Progress *progress; /* per supply */
} Gathering;

/* A job, with what is needed to deliver its results. */
typedef struct RunningJob
{
	Job job;
	const Gathering *gathering;
	int scratch;
} RunningJob;

static bool
is_fed_by(const Supply *later, const Supply *supply)
{
	return later->needed_kind >= supply->first_kind && later->needed_kind < supply->end_kind &&
		   supply_is_used(later);
}

static void
deliver(const Job *job, int own_kind, const Lanes *score, double unit)
{
	const RunningJob *running = (const RunningJob *) job;
	const Gathering *self = running->gathering;
	int kind = wanted_position(job->supply, own_kind);

	if (kind < 0)
		return;
	for (const Supply *later = job->supply + 1; later->producer != NULL; later++)
	{
		if (later->needed_kind == kind && supply_is_used(later))
			host_copy(job->space->host, later->needed[running->scratch], score,
					  job->dataset->graph->vertices, sizeof(Lanes));
	}
	self->visit(self->state, &(BlockScores){job->space->host, kind, &job->block, score, unit});
}

/* Run a supply on one block, and then those that it feeds. */
static void
run_chain(const Gathering *self, const Supply *supply, int64_t number, int worker, int scratch)
{
	Work *work = &self->work[(supply - self->evidence->supplies) * self->most_blocks + number];
	Columns columns = supply_columns(supply, self->columns);
	bool is_certified = supply->producer->is_certified;
	SolveLog *log = self->traced != NULL && is_certified ? self->traced : &work->log;
	RunningJob running = {supply_job(supply, worker, scratch, log, &work->outcome), self, scratch};

	running.job.block = block_at(columns, number);
	running.job.certify = self->certify && is_certified;
	running.job.deliver = deliver;
	supply->producer->run(&running.job);
	running.job.space->host->poll(running.job.space->host);

	/* Scores that are as exact as rounding allows are good evidence, and no cause to warn. */
	if (!is_certified)
		work->outcome =
			(Outcome){.status = work->outcome.status == SOLVE_OUT_OF_EPOCHS ? SOLVE_OUT_OF_EPOCHS
																			: SOLVE_CONVERGED};
	for (const Supply *later = supply + 1; later->producer != NULL; later++)
	{
		if (is_fed_by(later, supply))
			run_chain(self, later, number, worker, scratch);
	}
}

static bool
chain_needs_calling_thread(const Supply *supply)
{
	bool needs = supply->needs_calling_thread;

	for (const Supply *later = supply + 1; later->producer != NULL; later++)
		needs |= is_fed_by(later, supply) && chain_needs_calling_thread(later);
	return needs;
}

/* With -1, take those that need the calling thread, as worker 0. */
static void
take_jobs(void *state, int worker)
{
	const Gathering *self = state;
	Progress *progress = self->progress;

	for (const Supply *supply = self->evidence->supplies; supply->producer != NULL;
		 supply++, progress++)
	{
		if (supply->needed_kind >= 0 || !supply_is_used(supply) ||
			chain_needs_calling_thread(supply) != (worker < 0))
			continue;

		int64_t blocks = count_blocks(supply_columns(supply, self->columns));
		int scratch = progress->next_scratch++;

		for (int64_t number;
			 scratch < supply->scratch_count && (number = progress->next_block++) < blocks;)
			run_chain(self, supply, number, worker < 0 ? 0 : worker, scratch);
	}
}

void
gather_scores(const Evidence *evidence, Columns columns,
			  void (*visit)(void *state, const BlockScores *scores), void *state, SolveLog *log,
			  Outcome *total)
{
	Host *scope = evidence->host->open_scope(evidence->host);
	Gathering self = {evidence, columns, .visit = visit, .state = state, total != NULL};

	for (const Supply *supply = evidence->supplies; supply->producer != NULL; supply++)
		self.most_blocks =
			larger_count(self.most_blocks, count_blocks(supply_columns(supply, columns)));

	int64_t jobs = evidence->plan.kinds.count * self.most_blocks;

	self.traced = log->trace_host != NULL ? log : NULL;
	self.work = NEW_ZEROED(scope, Work, jobs);
	self.progress = NEW_ZEROED(scope, Progress, evidence->plan.kinds.count);
	take_jobs(&self, -1);
	team_run(evidence->team, take_jobs, &self);
	for (const Work *work = self.work; work < self.work + jobs; work++)
	{
		solve_log_add(log, &work->log);
		if (total != NULL)
			outcome_add(total, work->outcome);
	}
	scope->close_scope(scope);
}

static void
deliver_parts(const Job *job, int own_kind, int lane)
{
	const Gathering *self = ((const RunningJob *) job)->gathering;
	int kind = wanted_position(job->supply, own_kind);

	if (kind >= 0)
		self->visit_parts(self->state, kind, &job->block, lane, job->part);
	job->space->host->poll(job->space->host);
}

void
gather_parts(const Evidence *evidence, Columns columns, PartsVisitor visit, void *state,
			 SolveLog *log)
{
	Host *host = evidence->host;
	double *part = NEW_ARRAY(host, double, evidence->plan.dataset->graph->size.incidences);
	Gathering self = {evidence, .visit_parts = visit, state};
	Work work = {0};

	for (const Supply *supply = evidence->supplies; supply->producer != NULL; supply++)
	{
		if (!supply_is_used(supply) || supply->producer->explain == NULL)
			continue;

		RunningJob running = {supply_job(supply, 0, 0, &work.log, &work.outcome), &self, 0};
		Columns own = supply_columns(supply, columns);

		running.job.part = part;
		running.job.deliver_parts = deliver_parts;
		for (int64_t number = 0; number < count_blocks(own); number++)
		{
			running.job.block = block_at(own, number);
			supply->producer->explain(&running.job);
		}
	}
	solve_log_add(log, &work.log);
	host_release(host, part);
}
