/*
 * joint.c
 *	  For a number or a tag, a regression on the row's attributes and the edges that it is in.
 */
#include "core/learn/evidence/common/regression.h"

static const Kind kinds[] = {{"joint", .usual_weight = 0.5}, {NULL}};

static bool
joint_accepts(const Dataset *dataset, int kind)
{
	return !accepts_classes(dataset, kind) && has_plain_edges(dataset);
}

/* Each edge is a term.  Making them into an attribute takes more than keeping it. */
static int64_t
joint_bytes(const EvidencePlan *plan)
{
	const Attributes *attributes = plan->dataset->attributes;
	GraphSize size = plan->dataset->graph->size;

	return 16 * size.incidences + 20 * size.edges + INT64_C(8) * attributes->rows +
		   plan->scratches * (ridge_estimate_bytes(attributes) + RIDGE_BYTES_PER_TERM * size.edges);
}

static void
joint_create(Supply *supply)
{
	Host *host = supply->host;
	const Dataset *dataset = supply->dataset;
	Regression *self = supply->state = NEW_ZEROED(host, Regression, 1);

	self->attributes = attributes_with_edges(host, dataset->attributes, dataset->graph->hypergraph);
}

static void
joint_run(const Job *job)
{
	regress_on_answers(job);
	job->deliver(job, 0, job->space->x, 1);
}

const Producer joint_producer = {
	.kinds = kinds,
	.accepts = joint_accepts,
	.run = joint_run,
	.bytes = joint_bytes,
	.create = joint_create,
	.create_scratch = regression_create_scratch,
	.prepare = regression_prepare,
};
