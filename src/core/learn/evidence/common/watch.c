/*
 * watch.c
 *	  Tell when a block's scores are good enough to label by.
 *
 * The blend looks at how the classes' scores differ at each vertex, whatever their size.  So we
 * measure an epoch's change at each vertex beside that vertex's own scores, and stop when the mean
 * change is small.  It stays large while labels are still arriving at a good share of the vertices.
 */
#include "core/learn/evidence/common/watch.h"

#include "core/base/random.h"

/*
 * With many classes, a vertex's likely ones are mostly outside the block, whose own scores there
 * then hardly matter.  So those of the other classes are estimated, and count for this share.
 */
#define UNSEEN_SHARE 0.1

/* In fewer, the sample may miss that a small class has yet to reach most of its vertices. */
#define FEWEST_EPOCHS 3

/* If no watched vertex has a score, as when all are labelled, a solve takes this many. */
#define UNWATCHED_EPOCHS 16

/* Below this many incidences times classes more epochs are cheap, so scores are held to more. */
#define NOTICEABLE_WORK 4e6
#define LEAST_ALLOWED_ERROR 0.25

double
allowed_error(const Graph *graph, int32_t classes)
{
	return clamped(sqrt((double) graph->size.incidences * classes / NOTICEABLE_WORK),
				   LEAST_ALLOWED_ERROR, 1);
}

void
watch_begin(Watch *self, const Block *block, int32_t vertices, double good_change)
{
	Random random = {0};

	self->epochs = 0;
	self->good_change = good_change;
	self->unseen = block->candidates != NULL
					   ? 0
					   : larger((double) block->set[0]->answers.outputs / block->count - 1, 0);
	self->count = (int32_t) smaller_count(vertices, WATCHED_VERTICES);
	for (int32_t i = 0; i < self->count; i++)
	{
		int32_t first = (int32_t) ((int64_t) vertices * i / self->count);
		int32_t end = (int32_t) ((int64_t) vertices * (i + 1) / self->count);

		self->vertex[i] = first + random_below(&random, end - first);
		self->scores[i] = zero_lanes;
	}
}

static inline double
length_of(Lanes a)
{
	double sum = 0;

	for (int lane = 0; lane < LANE_COUNT; lane++)
		sum += squared(LANE(a, lane));
	return sqrt(sum);
}

/* A vertex's scores, less their mean if it has several. */
static inline Lanes
contrasts_at(const Watch *self, int32_t i, const Lanes *x)
{
	Lanes scores = lanes_times(x[self->vertex[i]], self->factor[i]);
	Lanes counted;

	for (int lane = 0; lane < LANE_COUNT; lane++)
		LANE(counted, lane) = LANE(self->factor[i], lane) > 0 ? 1 : 0;

	float count = lanes_total(counted);

	return count > 1 ? lanes_minus(scores, lanes_scaled(counted, lanes_total(scores) / count))
					 : scores;
}

bool
watch_is_good(void *watch, const Lanes *x)
{
	Watch *self = watch;
	double unseen = 0;
	double change = 0;
	int32_t reached = 0;

	/* The last epoch's scores will do for the estimate. */
	for (int32_t i = 0; self->unseen > 0 && i < self->count; i++)
		unseen += UNSEEN_SHARE * self->unseen * length_of(self->scores[i]) / self->count;
	for (int32_t i = 0; i < self->count; i++)
	{
		Lanes now = contrasts_at(self, i, x);
		double size = length_of(now);

		if (size > 0)
			change += smaller(length_of(lanes_minus(now, self->scores[i])) / (size + unseen), 1);
		reached += size > 0;
		self->scores[i] = now;
	}
	self->epochs++;
	return reached > 0 ? self->epochs >= FEWEST_EPOCHS && change <= self->good_change * reached
					   : self->epochs >= UNWATCHED_EPOCHS;
}
