/*
 * words.h
 *	  Split the values of a column of text into words, and codes into their beginnings.
 */
#ifndef QDSFM_WORDS_H
#define QDSFM_WORDS_H

#include "pg/input/text/notations.h"

/* Those of distinct value v are word[start[v]] up to word[start[v + 1]]. */
typedef struct Words
{
	int64 *start;
	int32 *word;
	int32 vocabulary;
} Words;

extern Words texts_to_words(Host *host, Texts texts);

/* Of a code, in bytes. */
#define LONGEST_CODE 20

/*
 * Do most values look like postcodes or part numbers?  If they can be read as numbers, they must
 * also be all of one length, and have no marks.
 */
extern bool texts_look_like_codes(Host *host, Texts texts, bool are_numbers);

/* Number the different beginnings of this length, in prefix_of.  Returns their count. */
extern int32 number_prefixes(Host *host, Texts texts, int length, int32 *prefix_of);

#endif
