/*
 * contrast.h
 *	  Put the classes' scores on a common scale, in every kind of evidence and at every vertex.
 *
 * Classes compete, so all that matters is how their scores differ.
 */
#ifndef QDSFM_CONTRAST_H
#define QDSFM_CONTRAST_H

#include "core/learn/evidence/producer.h"

/* Within these bounds on a scale, no factor can overflow. */
#define SMALLEST_SCALE 1e-120
#define LARGEST_SCALE 1e120

/* Floats that differ by this share of their size differ only by rounding. */
#define FLOAT_ROUNDING 2e-6

/* The sums of one kind's scores at a vertex, and of their squares. */
typedef struct Moments
{
	double sum;
	double squares;
} Moments;

static inline void
moments_add(Moments *moments, double score)
{
	moments->sum += score;
	moments->squares += score * score;
}

/* The length of the scores less their mean, or 0 if they differ only by rounding. */
static inline double
moments_length(Moments moments, int32_t classes)
{
	double squares = moments.squares - squared(moments.sum) / classes;

	return squares > squared(FLOAT_ROUNDING) * moments.squares ? sqrt(squares) : 0;
}

/*
 * That length says how much a kind knows about the vertex.  But it may span many powers of ten, and
 * means little without the kind's scale, which is a typical length.  This factor makes the length 2
 * r / (1 + r), where r is length / scale, or its fourth root if the kind decays.  So a typical
 * length becomes 1, and no kind can make a prediction certain by its length alone.  Log odds need
 * none of this.
 */
static inline double
contrast_factor(const Kind *kind, double scale, double length)
{
	if (scale == 0 || length <= SMALLEST_SCALE)
		return 0;
	if (kind->is_log_odds)
		return 1;

	double ratio = kind->decays ? sqrt(sqrt(length / scale)) : length / scale;

	return 2 * ratio / ((1 + ratio) * length);
}

#endif
