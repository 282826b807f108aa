/*
 * cut.h
 *	  The best way to divide some rows by one input, from the sums in its bins.
 */
#ifndef QDSFM_CUT_H
#define QDSFM_CUT_H

#include "core/learn/trees/bins.h"

/*
 * Each row has a "gradient" of a few floats, and a bin holds the sum of its rows'.  The slopes are
 * those of the loss in each output or, if those are too many, signed sums of them.
 */
enum
{
	GRADIENT_ROWS, /* 1 */
	GRADIENT_CURVATURE,
	GRADIENT_SLOPES
};

#define NARROW_GRADIENT 4
#define WIDE_GRADIENT 8

typedef struct CutRules
{
	int width;		   /* of a gradient */
	float fewest_rows; /* on each side */
	float penalty;	   /* on the square of a leaf's value */
	float noise;	   /* the gain that a cut at random has, on average */
} CutRules;

typedef struct Cut
{
	float gain; /* twice the fall in the loss */
	int input;
	int last_left; /* a bin or, if they have no order, a position in that of their slopes */
	bool missing_goes_left;
} Cut;

/* Replace the cut if this input has a better one.  "total" is the sum of the bins. */
extern void improve_cut(Cut *cut, const CutRules *rules, const TreeInput *inputs, int input,
						const float *bins, const float *total);

/* Mark the bins that go right, and sum the others. */
extern void apply_cut(Cut cut, const CutRules *rules, const TreeInput *input, const float *bins,
					  const float *total, uint8_t *goes_right, float *left);

#endif
