/*
 * notations.h
 *	  Find how the values of a column of text write numbers or dates, and read them so.
 */
#ifndef QDSFM_NOTATIONS_H
#define QDSFM_NOTATIONS_H

#include "pg/input/ids/id_map.h"

/* The distinct values of a column. */
typedef struct Texts
{
	const char *column;
	const IdMap *values;
	int32 count;
} Texts;

typedef struct Notation Notation;

/* The arrays have an entry for each distinct value. */
typedef struct TextNumbers
{
	Texts texts;
	const Notation *notation;
	double *number; /* NaN for a stray, which the notation does not read */
	int32 strays;
	bool are_amounts; /* and not times */
	bool have_unit;
	bool are_names; /* see Quantity for these two */
	bool have_words;

	/* If another notation reads as many values, but as other numbers.  Else NULL. */
	const Notation *rival;
	double *rival_number;

	/* If there are units that do not convert into each other.  A stray's is negative. */
	int32 *unit;
	int32 units;

	/* How many values have digits but are written unlike the rest, and the first of them. */
	int32 odd_count;
	int32 first_odd;

	int32 unknown_month; /* a value that has one, or -1 */
} TextNumbers;

/* NULL unless one notation reads most of the values.  Times count only if they are allowed. */
extern TextNumbers *texts_to_numbers(Host *host, Texts texts, bool allow_times);

/* The whole number with which each value begins, or NaN.  NULL unless nearly all have one. */
extern double *texts_to_leading_numbers(Host *host, Texts texts);

/* Are two different values the same number? */
extern bool numbers_coincide(Host *host, const TextNumbers *numbers);

/* Give a notice for each doubt.  "choice" is a sentence on what is done about a rival. */
extern void tell_of_doubts(const TextNumbers *numbers, const char *choice);

#endif
