/*
 * ranges.h
 *	  A range around a predicted number, which holds the true one nine times in ten.
 */
#ifndef QDSFM_RANGES_H
#define QDSFM_RANGES_H

#include "core/learn/objective/error_size.h"

#define AIMED_COVERAGE 0.9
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
	int count;				/* 0 if there is too little to go by */
	Band bands[MOST_BANDS]; /* in multiples of the size */
	ErrorSize size;
} Ranges;

/* This also writes the band of each of those rows, as the other parts would have it. */
extern Ranges ranges_fit(Host *scope, HeldOutNumbers held_out, Band *bands);

/* Its ends are NaN if there is too little to go by. */
extern Band ranges_at(const Ranges *ranges, int32_t row, double prediction);

#endif
