/*
 * blender.h
 *	  A blend at work on some rows: what its ways of scoring them share.
 */
#ifndef QDSFM_BLENDER_H
#define QDSFM_BLENDER_H

#include "core/learn/blend.h"
#include "core/learn/contrast.h"

/* A class this far behind adds nothing to a sum of odds that a double could hold. */
#define HOPELESS_SCORE 40

static inline const Mix *
mix_of(const Blender *self, int32_t group, int32_t row)
{
	bool edgeless = self->blend->has_edgeless_rows &&
					is_edgeless(self->dataset, scores_vertex(self->scores, row));

	return &self->blend->mixes[INT64_C(2) * group + edgeless];
}

static inline bool
is_reached(const Blender *self, int32_t row)
{
	return self->dataset->attributes != NULL ||
		   self->scores->columns.sets->nearest[scores_vertex(self->scores, row)] != NO_CLASS;
}

/* From the moments of a kind's scores for so many classes. */
static inline Adjustment
find_adjustment(const Blender *self, int32_t row, int place, Moments moments, int32_t count)
{
	const Blend *blend = self->blend;
	int kind = self->scores->kind[place];
	double unit = self->scores->unit[place];
	double length = unit * moments_length(moments, count);

	return (Adjustment){moments.sum / count,
						unit * mix_of(self, 0, row)->weight[kind] *
							contrast_factor(&blend->kinds.items[kind], blend->scale[kind], length)};
}

static inline double
odds(double score, double against)
{
	return score > against - HOPELESS_SCORE ? exp(score - against) : 0;
}

/* The most that they allocate. */
#define CANDIDATE_BYTES_PER_ROW ((CANDIDATES + 2) * (int64_t) sizeof(double))

/* As the functions of blend.h, for a dataset with candidates. */
extern void visit_candidate_scores(Blender *blender, int32_t most_columns, ScoreVisitor visit,
								   void *state);
extern void predict_from_candidates(Blender *blender, Prediction *of_vertex);
extern Adjustment candidates_adjustment(const Blender *blender, int32_t row, int place);

#endif
