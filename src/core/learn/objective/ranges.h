/*
 * ranges.h
 *	  A range around a predicted number, which holds the true one nine times in ten.
 */
#ifndef QDSFM_RANGES_H
#define QDSFM_RANGES_H

#include "core/base/sort.h"

#define MOST_BANDS 10

/* The errors of the predictions of about one size. */
typedef struct Band
{
	double middle; /* prediction */
	double below;  /* at most 0 */
	double above;  /* at least 0 */
} Band;

typedef struct Ranges
{
	int count; /* 0 if there is too little to go by */
	Band bands[MOST_BANDS];
} Ranges;

/* From held-out predictions, and the true numbers less those. */
extern Ranges ranges_fit(Host *host, const double *prediction, const double *error, int32_t count);

extern Band ranges_at(const Ranges *ranges, double prediction);

#endif
