/*
 * quantity.h
 *	  Read one text as an amount, a length of time or a date.
 *
 * The text comes from fold_text().  A reader returns false if it is not written in that style.
 */
#ifndef QDSFM_QUANTITY_H
#define QDSFM_QUANTITY_H

/* Of a text, and so of any part of it. */
#define QUANTITY_BYTES 100

/* All zeros to begin with. */
typedef struct Quantity
{
	double number;
	char unit[QUANTITY_BYTES]; /* what stands around it; the same for units that convert */
	double unit_size;		   /* for those, as 1000 for kg; else 0 */
	bool is_name;			   /* the unit is a word that we do not know, as in "A4" */
	bool has_words;			   /* the text says more than the number does */
	bool month_is_unknown;	   /* a word stands for it, and the date is put at mid-year */
} Quantity;

/* Flags for the style of an amount. */
#define DECIMAL_POINT 0
#define DECIMAL_COMMA 1
#define SHORT_MILLIONS 2 /* "m" and "B" are millions and billions, not metres and bytes */

extern bool read_amount(const char *text, int style, Quantity *amount);

/* In days.  There is only one style. */
extern bool read_duration(const char *text, int style, Quantity *duration);

/* In days too.  The style is a DATEORDER_ value, for where the text does not show the order. */
extern bool read_date(const char *text, int style, Quantity *date);

/* The same for dates that could pass for numbers, such as "31012024". */
extern bool read_date_like_number(const char *text, int style, Quantity *date);

#endif
