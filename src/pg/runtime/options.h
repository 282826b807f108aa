/*
 * options.h
 *	  The options argument, read and written through a table of its keys.
 */
#ifndef QDSFM_OPTIONS_H
#define QDSFM_OPTIONS_H

#include "utils/jsonb.h"

/* JSON numbers pass through a double, which holds every integer up to here. */
#define LARGEST_INTEGER 9007199254740991.0

typedef enum OptionType
{
	OPTION_BOOL,	/* stored as bool */
	OPTION_INTEGER, /* int64; one below the range stands for "not set" */
	OPTION_NUMBER,	/* double; NaN stands for "not set" */
	OPTION_CHOICE,	/* int, or an enum: the position among the choices */
	OPTION_NUMBERS, /* NumberList */
	OPTION_STRINGS, /* a List of C strings */
	OPTION_STRING,	/* a C string; NULL stands for "not set" */
	OPTION_LABEL,	/* the same, but it may be written as a number or a boolean */
	OPTION_INPUT,	/* a C string with a table's name or a query; NULL stands for "not set" */
	OPTION_OBJECT	/* a Jsonb pointer; NULL stands for "not set" */
} OptionType;

typedef struct NumberList
{
	int count; /* 0 stands for "not set" */
	double *items;
} NumberList;

/* One key.  A table of them ends with a NULL name. */
typedef struct OptionSpec
{
	const char *name;
	OptionType type;
	size_t offset; /* of the field, within the group's struct */

	double min; /* for numbers and integers */
	double max;
	bool exclusive; /* min and max themselves are out of range */

	const char *(*choice)(int position); /* NULL past the last one */
} OptionSpec;

/* A table of keys with the struct that it fills.  A list of groups ends with NULL specs. */
typedef struct OptionGroup
{
	const OptionSpec *specs;
	void *values;
} OptionGroup;

typedef struct OptionFault
{
	const char *key;		/* NULL if all is well */
	const OptionSpec *spec; /* NULL if the key is unknown */
	const char *value;
} OptionFault;

/* Overwrite the defaults in the groups with a JSON object's values, up to the first faulty one. */
extern OptionFault options_parse(Jsonb *options, const OptionGroup *groups,
								 bool null_keeps_default);

/* Raise the error for a fault. */
extern void options_reject(const char *function, OptionFault fault, const OptionGroup *groups);

/* The table or query that a key of type OPTION_INPUT names, or NULL. */
extern char *options_find_input(Jsonb *options, const OptionSpec *spec);

/* The names of the groups' keys, as "a, b, c". */
extern char *options_list(const OptionGroup *groups);

/* Set a number option.  An error if the number is out of its range. */
extern void options_set_number(const OptionGroup *groups, const char *name, double number);

/* The position of a name among some choices, for an argument.  An error if it is none of them. */
extern int options_choose(const char *argument, const char *(*choice)(int position),
						  const char *name);

/* For building an option's object.  The number reads back equal. */
extern void json_push_string(JsonbParseState **state, JsonbIteratorToken token, const char *string);
extern void json_push_number(JsonbParseState **state, JsonbIteratorToken token, double number);

/* Is this a number in the spec's range? */
extern bool json_read_number(const OptionSpec *spec, const JsonbValue *value, double *number);

/* The values now in the groups, in a form that options_parse() takes back. */
extern Jsonb *options_write(const OptionGroup *groups);

#define MAX_OPTION_GROUPS 7

/* Defines a choice function over a fixed list of names. */
#define DEFINE_CHOICES(function, ...)                                                              \
	static const char *function(int position)                                                      \
	{                                                                                              \
		static const char *const names[] = {__VA_ARGS__, NULL};                                    \
		return names[position];                                                                    \
	}

#endif
