/*
 * readings.c
 *	  Decide what each column of a table holds, and make attributes of it.
 *
 * Where a column could be either of two things, it is read as both, and the weights decide.
 */
#include "pg/runtime/compat.h"

#include <math.h>

#include "core/learn/attributes/giveaway.h"
#include "core/learn/attributes/relevance.h"
#include "core/learn/attributes/attributes.h"
#include "pg/input/table/column_checks.h"
#include "pg/input/table/coordinates.h"
#include "pg/input/table/readings.h"
#include "pg/input/text/words.h"

/* Numbers may be codes, such as postcodes, if they are many and yet repeat this often. */
#define FEWEST_ROWS_PER_CODE 5
#define FEWEST_CODES 25

/* Fewer distinct numbers than this are as well read as categories. */
#define FEWEST_NUMBERS 3

/* With no more distinct values than this, a column is one of categories, unless they are rare. */
#define MOST_CATEGORIES 100
#define FEWEST_WORDS_PER_VALUE 1.5

/* A longer beginning of a code counts if it tells this many times as many apart. */
#define LEAST_GAIN_OF_PREFIX 2

#define ABSENT_BY_CHANCE 0.01

typedef struct Reader
{
	Host *host;
	Host *scope; /* for one column */
	Attributes *attributes;
	const Column *column;
	int64 first_attribute; /* of this column */
	TextNumbers *spelled;  /* if it is text that has been read as numbers */
} Reader;

static bool
has_attribute(const Reader *self)
{
	return self->attributes->list.count > self->first_attribute;
}

static bool
repeat_like_codes(const Column *column, int32 values)
{
	return values <= column->cell_rows.count / FEWEST_ROWS_PER_CODE;
}

/* "code_of" has an entry for each distinct value, or is NULL if each is its own code. */
static void
add_codes(const Reader *self, const int32 *code_of, int32 count, bool is_spare)
{
	int32 *codes = column_codes(self->scope, self->column, self->attributes->rows);

	for (int32 row = 0; code_of != NULL && row < self->attributes->rows; poll_at(self->host, row++))
		codes[row] = codes[row] >= 0 ? code_of[codes[row]] : codes[row];

	Attribute *made = attributes_add_categories(self->host, self->attributes, codes, count);

	if (made != NULL)
		made->is_spare = is_spare;
	host_release(self->scope, codes);
}

static void
add_numbers(const Reader *self, const double *numbers, Meaning meaning)
{
	Attribute *made = attributes_add_numbers(self->host, self->attributes, numbers);

	if (made != NULL)
		made->meaning = meaning;
}

/* The number at "stride" times the index of each cell's value, or of the cell if it has none. */
static void
add_numbers_by_cell(const Reader *self, const double *source, int64 stride, Meaning meaning)
{
	const Column *column = self->column;
	double *numbers = NEW_ARRAY(self->scope, double, self->attributes->rows);

	for (int32 row = 0; row < self->attributes->rows; poll_at(self->host, row++))
		numbers[row] = NAN;
	for (int64 i = 0; i < column->cell_rows.count; poll_at(self->host, i++))
		numbers[column->cell_rows.items[i]] =
			source[stride * (column->has_coordinates ? i : column->cell_values.items[i])];
	add_numbers(self, numbers, meaning);
	host_release(self->scope, numbers);
}

static void
read_as_vectors(Reader *self)
{
	const Column *column = self->column;
	const double **vectors = NEW_ZEROED(self->scope, const double *, self->attributes->rows);

	for (int64 i = 0; i < column->cell_rows.count; poll_at(self->host, i++))
		vectors[column->cell_rows.items[i]] = column->coordinates.items + i * column->length;
	attributes_add_vectors(self->host, self->attributes, vectors, column->length);
}

static void
read_as_summaries(Reader *self)
{
	for (int32 i = 0; i < self->column->length; i++)
		add_numbers_by_cell(self, self->column->coordinates.items + i, self->column->length,
							MEANS_ANYTHING);
}

static SetCells
cells_of(const Column *column)
{
	return (SetCells){column->cell_rows.count, column->cell_rows.items, column->cell_values.items,
					  .elements = column->value_count};
}

static void
read_as_tags(Reader *self)
{
	attributes_add_sets(self->host, self->attributes, cells_of(self->column));
}

static void
read_as_sparse_numbers(Reader *self)
{
	attributes_add_sparse_numbers(self->host, self->attributes, cells_of(self->column),
								  self->column->coordinates.items);
}

static void
read_as_number(Reader *self)
{
	ValueKind kind = self->column->type.kind;

	add_numbers(self, column_quantities(self->scope, self->column, self->attributes->rows),
				kind == VALUE_DATE || kind == VALUE_TIMESTAMP ? MEANS_TIME : MEANS_ANYTHING);
}

/* Whole numbers may be codes in a column of any type.  Their ranks stand for them. */
static void
read_as_numeric_codes(Reader *self)
{
	const Column *column = self->column;
	Column coded = *column;

	if (column->has_coordinates ? !column_make_keys(self->scope, &coded, FEWEST_ROWS_PER_CODE)
								: column->type.kind != VALUE_INTEGER)
		return;
	self->column = &coded;
	if (coded.value_count >= FEWEST_CODES && repeat_like_codes(&coded, coded.value_count))
		add_codes(self, NULL, coded.value_count, true);
	self->column = column;
}

/* A few values such as "A3" and "A4" are only categories. */
static void
read_as_written_numbers(Reader *self)
{
	const Column *column = self->column;
	TextNumbers *spelled = texts_to_numbers(self->scope, column_texts(column), true);

	if (spelled == NULL || column->value_count - spelled->strays <
							   (spelled->are_names ? FEWEST_CODES : FEWEST_NUMBERS))
		return;

	Meaning meaning = spelled->are_names	 ? MEANS_NAME
					  : spelled->are_amounts ? MEANS_ANYTHING
											 : MEANS_TIME;

	self->spelled = spelled;
	tell_of_doubts(spelled, "It is read in both ways.");
	add_numbers_by_cell(self, spelled->number, 1, meaning);
	if (spelled->rival != NULL)
		add_numbers_by_cell(self, spelled->rival_number, 1, meaning);
	if (spelled->unit != NULL)
		add_codes(self, spelled->unit, spelled->units, false);
}

/* As a number, all stray values are alike. */
static bool
says_more_than_numbers(const Reader *self)
{
	return !has_attribute(self) || self->spelled == NULL || self->spelled->strays > 1 ||
		   self->spelled->have_words;
}

static bool
has_many_values(const Column *column)
{
	return column->value_count > Min(MOST_CATEGORIES, column->cell_rows.count / 2);
}

/* Of "5 ft 11 in" or "120-130", the first number says the most. */
static void
read_as_leading_numbers(Reader *self)
{
	if (self->spelled != NULL || self->column->value_count < FEWEST_CODES)
		return;

	const double *numbers = texts_to_leading_numbers(self->scope, column_texts(self->column));

	if (numbers != NULL)
		add_numbers_by_cell(self, numbers, 1, MEANS_ANYTHING);
}

static void
read_as_words(Reader *self)
{
	const Column *column = self->column;

	if (!has_many_values(column) || !says_more_than_numbers(self))
		return;

	Words words = texts_to_words(self->scope, column_texts(column));
	const int32 *value_of = column->cell_values.items;
	int64 count = 0;

	if ((double) words.start[column->value_count] < FEWEST_WORDS_PER_VALUE * column->value_count)
		return;
	for (int64 i = 0; i < column->cell_rows.count; poll_at(self->host, i++))
		count += words.start[value_of[i] + 1] - words.start[value_of[i]];

	int32 *row = NEW_ARRAY(self->scope, int32, count);
	int32 *word = NEW_ARRAY(self->scope, int32, count);

	for (int64 i = 0, next = 0; i < column->cell_rows.count; poll_at(self->host, i++))
	{
		for (int64 w = words.start[value_of[i]]; w < words.start[value_of[i] + 1]; w++)
		{
			row[next] = column->cell_rows.items[i];
			word[next] = words.word[w];
			poll_at(self->host, next++);
		}
	}
	host_release(self->scope, words.word);
	attributes_add_sets(self->host, self->attributes,
						(SetCells){count, row, word, .elements = words.vocabulary});
}

/* The first letters of a postcode name an area, and those of a part number a family. */
static void
read_as_prefixes(Reader *self)
{
	const Column *column = self->column;

	if (!has_many_values(column) || (self->spelled != NULL && !self->spelled->are_amounts) ||
		!texts_look_like_codes(self->host, column_texts(column), self->spelled != NULL))
		return;

	int32 *prefix_of = NEW_ARRAY(self->scope, int32, column->value_count);

	for (int32 length = 1, last_count = 1; length < LONGEST_CODE; length++)
	{
		int32 count = number_prefixes(self->scope, column_texts(column), length, prefix_of);

		if (count > column->value_count / LEAST_GAIN_OF_PREFIX || !repeat_like_codes(column, count))
			return;
		if (count < LEAST_GAIN_OF_PREFIX * last_count)
			continue;
		add_codes(self, prefix_of, count, false);
		last_count = count;
	}
}

/* A number's curve has a knot for each of a few values, but cannot tell "1.1" from "1.10". */
static void
read_as_written_codes(Reader *self)
{
	const Column *column = self->column;
	bool repeats = repeat_like_codes(column, column->value_count);
	bool are_merged =
		repeats && self->spelled != NULL && numbers_coincide(self->scope, self->spelled);

	if (says_more_than_numbers(self) || are_merged ||
		(repeats && column->value_count >= FEWEST_CODES))
		add_codes(self, NULL, column->value_count, has_attribute(self) && !are_merged);
}

static void
read_as_categories(Reader *self)
{
	add_codes(self, NULL, self->column->value_count, false);
}

typedef enum Content
{
	VECTORS,
	SUMMARIES,
	TAGS,
	NUMBERS_BY_KEY,
	QUANTITIES,
	TEXT,
	OTHER_VALUES
} Content;

/* Each is tried in turn on the columns with its content, and adds nothing if it does not fit. */
static const struct
{
	Content content;
	void (*read)(Reader *self);
} readings[] = {
	{VECTORS, read_as_vectors},
	{SUMMARIES, read_as_summaries},
	{TAGS, read_as_tags},
	{NUMBERS_BY_KEY, read_as_sparse_numbers},
	{QUANTITIES, read_as_number},
	{QUANTITIES, read_as_numeric_codes},
	{TEXT, read_as_written_numbers},
	{TEXT, read_as_leading_numbers},
	{TEXT, read_as_words},
	{TEXT, read_as_prefixes},
	{TEXT, read_as_written_codes},
	{OTHER_VALUES, read_as_categories},
};

static Content
content_of(const Column *column)
{
	if (column->has_coordinates)
		return column->length == 1 ? QUANTITIES : column->is_array ? VECTORS : SUMMARIES;
	if (column->is_array)
		return column->coordinates.count > 0 ? NUMBERS_BY_KEY : TAGS;
	if (!column_is_category(column))
		return QUANTITIES;
	return type_is_string(column->type.base.type) ? TEXT : OTHER_VALUES;
}

/* Not a warning, since names and keys are in most tables, and do no harm. */
static void
tell_of_unused(const Column *column)
{
	if (column->value_count >= FEWEST_CODES && !column->is_json)
		ereport(NOTICE,
				errmsg("column \"%s\" is not used, since its values do not repeat", column->name),
				errhint("If it holds numbers or a vector, select them as float8 or float8[]. "
						"Otherwise list it in \"exclude\"."));
}

static void
tell_readings(const Table *table, const Attributes *attributes, const double *weight)
{
	static const char *const names[] = {"a number", "a category", "a set of words or tags",
										"a vector"};

	for (int64 a = 0; a < attributes->list.count; a++)
	{
		const Attribute *attribute = &attributes->list.items[a];

		ereport(DEBUG1,
				errmsg("column \"%s\" is read as %s, with weight %.3f",
					   table->columns[attribute->column].name, names[attribute->kind], weight[a]));
	}
}

static bool
is_only_in_known_rows(Host *host, const Column *column, LabelledRows known)
{
	for (int64 i = 0; i < column->cell_rows.count; poll_at(host, i++))
	{
		if (!known.is_labelled[column->cell_rows.items[i]])
			return false;
	}
	return true;
}

/* A test that leaned on such a column would promise what no prediction can have. */
static void
drop_absent_columns(Host *host, const Table *table, Attributes *attributes, LabelledRows known)
{
	int64 kept = 0;
	bool is_absent = false;

	for (int64 a = 0, last = -1; a < attributes->list.count; a++)
	{
		Attribute attribute = attributes->list.items[a];
		const Column *column = &table->columns[attribute.column];

		/* A column that few known rows have may well be absent from a few others by chance. */
		if (attribute.column != last)
			is_absent = pow(1 - Min((double) column->cell_rows.count / known.count, 1),
							table->row_count - known.count) < ABSENT_BY_CHANCE &&
						is_only_in_known_rows(host, column, known);
		if (is_absent && attribute.column != last)
			ereport(NOTICE,
					errmsg("column \"%s\" is not used, since no row to predict has a value in it",
						   column->name),
					errhint("Check whatever fills it, or list it in \"exclude\"."));
		last = attribute.column;
		attributes->list.items[kept] = attribute;
		kept += !is_absent;
	}
	attributes->list.count = kept;
}

static void
check_attributes(const Table *table, Attributes *attributes, const Answers *answers, bool held_out)
{
	Host *scope = table->column_host;
	const bool *giveaways = find_giveaways(scope, attributes, answers);
	bool *gives_away = NEW_ZEROED(scope, bool, table->column_count);
	LabelledRows known = {NEW_ZEROED(scope, bool, table->row_count), answers->count};

	for (int64 a = 0; a < attributes->list.count; a++)
		gives_away[attributes->list.items[a].column] |= giveaways[a];
	for (int32 i = 0; i < answers->count; poll_at(scope, i++))
		known.is_labelled[answers->row[i]] = true;
	check_predictors(scope, table, known, gives_away);
	if (!held_out)
		drop_absent_columns(scope, table, attributes, known);
}

Attributes *
table_to_attributes(Host *host, const Table *table)
{
	Attributes *attributes = NEW_ZEROED(host, Attributes, 1);

	attributes->rows = table->row_count;
	for (int c = 0; c < table->column_count; c++)
	{
		const Column *column = &table->columns[c];
		Reader reader = {host, host->open_scope(host), attributes, column,
						 .first_attribute = attributes->list.count};

		for (size_t r = 0; column->cell_rows.count > 0 && r < lengthof(readings); r++)
		{
			if (readings[r].content == content_of(column))
				readings[r].read(&reader);
		}
		for (int64 a = reader.first_attribute; a < attributes->list.count; a++)
			attributes->list.items[a].column = c;
		if (!has_attribute(&reader))
			tell_of_unused(column);
		reader.scope->close_scope(reader.scope);
		host->poll(host);
	}
	return attributes;
}

void
table_check_attributes(Host *host, Table *table, Attributes *attributes, const Answers *answers,
					   bool held_out)
{
	if (message_level_is_interesting(DEBUG1))
		tell_readings(table, attributes, find_weights(host, attributes, answers));
	check_attributes(table, attributes, answers, held_out);
	table->column_host->close_scope(table->column_host);
	table->columns = NULL;
	table->column_count = 0;
}
