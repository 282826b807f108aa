/*
 * bins.h
 *	  Cut the values of a column into intervals.
 */
#ifndef QDSFM_BINS_H
#define QDSFM_BINS_H

#include "pg/input/table/table.h"

typedef enum Binning
{
	BINNING_EQUAL_WIDTH,
	BINNING_EQUAL_COUNT
} Binning;

typedef struct BinSettings
{
	int32 wanted; /* the most bins per column */
	Binning binning;
} BinSettings;

/* A bin runs up to the next one's start.  It may be empty. */
typedef struct Bin
{
	int32 first_value;
	Id lower_bound; /* a key: at most the first value, and above every earlier one */
} Bin;

typedef struct Bins
{
	int32 count; /* 0 if the column is not cut */

	/*
	 * count + 1 of them.  The last only ends the one before: its bound is the greatest finite
	 * value.
	 */
	Bin *items;
} Bins;

/* Cut a column into at most so many bins, if it is a quantity with more finite values than that. */
extern Bins bins_cut(Host *host, const Column *column, BinSettings settings);

/* A bin as "[30,40)", or as "[90,100]" if it is the last. */
extern char *bin_to_cstring(const Column *column, Bins bins, int32 bin);

#endif
