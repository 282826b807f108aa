/*
 * producer.h
 *	  What a producer of evidence must do, and what it is given to do it with.
 *
 * A kind of evidence scores every vertex for every output, from the answers of one training set.  A
 * producer gives one kind, or several that share their work.  It must look at no other answers.
 */
#ifndef QDSFM_PRODUCER_H
#define QDSFM_PRODUCER_H

#include "core/base/team.h"
#include "core/solve/lanes/lane_space.h"
#include "core/learn/evidence/common/watch.h"

/* For the small allocations that estimates leave out, and the host's own overhead. */
#define SLACK_BYTES 500000

typedef struct Kind
{
	/* Users save these names with a blend, so a kind may be added but never changed. */
	const char *name;

	/* Its weight before any fit.  With 0, it gets only as much as the answers call for. */
	double usual_weight;

	/* A table's rows in no edge have a blend of their own, of the kinds that need none. */
	bool needs_no_edge;
	double edgeless_weight;

	bool decays;		   /* its scores fall off by powers of ten with distance from the answers */
	bool is_log_odds;	   /* and so a blend takes its scores as they are */
	bool is_always_wanted; /* even with no weight, for its certified solve, unless that is slow */
	const char *corrects;  /* optional: the kind that its scores are added to, to judge it alone */

	/* Filled in by kinds_of(). */
	const struct Producer *producer;
	int number; /* among that producer's */
} Kind;

/* The kinds that a dataset has.  Outside its producer, a kind is known by its position here. */
typedef VECTOR(Kind) Kinds;

/* How evidence is to be gathered.  Plans differ in speed and memory. */
typedef struct EvidencePlan
{
	const Dataset *dataset;
	Kinds kinds;
	LabelSettings spread; /* for classes; with nothing unset */
	int threads;
	const LaneKernel *kernel;
	int workers;   /* the threads that there are jobs for */
	int scratches; /* the most that one producer will be asked for */
} EvidencePlan;

/* A component's labels in each lane: those of the lane's class, and all of its set. */
typedef struct LabelCounts
{
	int32_t of_class[LANE_COUNT];
	int32_t all[LANE_COUNT];
} LabelCounts;

/* What one thread works with. */
typedef struct Worker
{
	LaneSpace space;

	/* For solves of classes. */
	LabelCounts *counts; /* per component */
	Watch *watch;
	float *by_class; /* with candidates: all zeros between uses */
} Worker;

/* The producers that can take a dataset, and what they share. */
typedef struct Evidence
{
	Host *host;
	EvidencePlan plan;
	bool *wanted; /* per kind; at first, all are */
	Team *team;	  /* NULL for one thread */
	Worker *workers;
	EdgeStrips labelled;	 /* see strip_labelled_edges(); only where they save much time */
	Host *of_spaces;		 /* the scope of the workers' spaces; NULL while they have no arrays */
	struct Supply *supplies; /* up to one with no producer */
} Evidence;

/* A producer at work on one dataset. */
typedef struct Supply
{
	const struct Producer *producer;
	Evidence *evidence;
	Host *host;
	const Dataset *dataset;

	/* Its create() may set these. */
	void *state;
	bool needs_calling_thread; /* for its jobs, as when they start threads of their own */
	int64_t later_bytes;	   /* the most that its jobs will allocate */

	/* The positions of its kinds, and of the one that it needs or else -1. */
	int first_kind;
	int end_kind;
	int needed_kind;

	/* No two jobs that run at once share a scratch, or a copy of the needed scores. */
	int scratch_count;
	void *scratches[MAX_THREADS];
	Lanes *needed[MAX_THREADS];
} Supply;

/* What some solves came to.  Threads keep these apart, so that they can be summed in order. */
typedef struct Work
{
	SolveLog log;
	Outcome outcome;
} Work;

/* One block, for one producer. */
typedef struct Job
{
	const Supply *supply;
	const Dataset *dataset;
	void *state;   /* the supply's */
	void *scratch; /* one of the supply's */
	Worker *worker;
	LaneSpace *space; /* the worker's, whose host the job must poll */
	Block block;
	const Lanes *needed; /* per vertex: the block's scores in the kind that the producer needs */

	/* These gain any solves.  The objective and the gap are wanted only if "certify" is set. */
	SolveLog *log;
	Outcome *outcome;
	bool certify;

	/* In run(): pass on a kind's scores, per vertex, as multiples of a unit that never changes. */
	void (*deliver)(const struct Job *job, int kind, const Lanes *score, double unit);

	/* In explain(): write what each edge adds to each member's score in a lane, to pass on. */
	double *part; /* indexed like the hypergraph's members, and not in any unit */
	void (*deliver_parts)(const struct Job *job, int kind, int lane);
} Job;

/* The position of one of the producer's kinds, or -1 if it is not wanted. */
static inline int
wanted_position(const Supply *supply, int kind)
{
	for (int position = supply->first_kind; position < supply->end_kind; position++)
	{
		if (supply->evidence->plan.kinds.items[position].number == kind)
			return supply->evidence->wanted[position] ? position : -1;
	}
	return -1;
}

static inline bool
job_wants(const Job *job, int kind)
{
	return wanted_position(job->supply, kind) >= 0;
}

/* Only run() is called off the calling thread.  It should allocate nothing; see later_bytes. */
typedef struct Producer
{
	const Kind *kinds; /* up to one with no name */
	bool (*accepts)(const Dataset *dataset, int kind);

	/* Deliver each wanted kind.  To deliver another does no harm. */
	void (*run)(const Job *job);

	/* The rest is optional. */
	const char *needs;		/* a kind of an earlier producer */
	bool takes_candidates;	/* if not, it scores all the classes, and theirs are picked out */
	bool has_large_scratch; /* of a float per incidence and lane, so it gets few of both */
	bool is_certified;		/* the call reports the gaps and the trace of its solves */

	/* An upper bound on all that it allocates, by which a plan is fitted to the memory. */
	int64_t (*bytes)(const EvidencePlan *plan);

	/* For a first producer whose prepare() uses no space, but this much in the spaces' stead. */
	int64_t (*preparing_bytes)(const EvidencePlan *plan);

	/* Once, and then once for each scratch, with memory from the supply's host. */
	void (*create)(Supply *supply);
	void *(*create_scratch)(const Supply *supply);

	/* Before any jobs on these sets, with memory that lasts as long.  This job has no block. */
	void (*prepare)(const Job *job, Host *scope, Columns columns);

	/* For qdsfm_explain(): what no edge is given credit for is shown as a row of its own. */
	void (*explain)(const Job *job);
} Producer;

extern const Producer spread_producer;
extern const Producer region_spread_producer;
extern const Producer clique_producer;
extern const Producer clique_by_sums_producer;
extern const Producer membership_producer;
extern const Producer vote_producer;
extern const Producer nearest_producer;
extern const Producer diffusion_producer;
extern const Producer attributes_producer;
extern const Producer joint_producer;
extern const Producer means_producer;
extern const Producer history_producer;
extern const Producer edge_trees_producer;
extern const Producer column_trees_producer;

/* All of them, up to a NULL. */
extern const Producer *const producers[];

/* An accepts() for classes, on any graph or on one where can_sum_edges(). */
extern bool accepts_classes(const Dataset *dataset, int kind);
extern bool accepts_classes_by_sums(const Dataset *dataset, int kind);

#endif
