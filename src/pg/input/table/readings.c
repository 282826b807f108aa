/*
 * readings.c
 *	  Decide what each column of a table holds, and make attributes of it.
 *
 * Where a column could be either of two things, it is read as both, and the weights decide.
 */
#include "pg/runtime/compat.h"

#include "core/tasks/attributes/giveaway.h"
#include "core/tasks/attributes/relevance.h"
#include "pg/input/table/column_checks.h"
#include "pg/input/table/coordinates.h"
#include "pg/input/table/readings.h"
#include "pg/input/table/text_values.h"

/* Whole numbers may be codes, such as postcodes, if they are many and yet repeat this often. */
#define FEWEST_ROWS_PER_CODE 5
#define FEWEST_CODES 25

typedef struct Reader
{
	Host *host;
	Host *scope; /* for one column */
	Attributes *attributes;
	const Column *column;
} Reader;

static bool
add_numbers(const Reader *self, const double *numbers)
{
	return attributes_add_numbers(self->host, self->attributes, numbers) != NULL;
}

static bool
add_sets(const Reader *self, SetCells cells)
{
	return cells.count > 0 && attributes_add_sets(self->host, self->attributes, cells) != NULL;
}

static void
add_categories(const Reader *self, bool is_spare)
{
	int32 *codes = column_codes(self->scope, self->column, self->attributes->rows);
	Attribute *made =
		attributes_add_categories(self->host, self->attributes, codes, self->column->value_count);

	if (made != NULL)
		made->is_spare = is_spare;
}

static void
add_vectors(const Reader *self)
{
	const Column *column = self->column;
	const double **vectors = NEW_ZEROED(self->scope, const double *, self->attributes->rows);

	for (int64 i = 0; i < column->cell_rows.count; poll_at(self->host, i++))
		vectors[column->cell_rows.items[i]] = column->coordinates.items + i * column->length;
	attributes_add_vectors(self->host, self->attributes, vectors, column->length);
}

static bool
may_be_codes(const Column *column)
{
	return column->value_count >= FEWEST_CODES &&
		   column->value_count <= column->cell_rows.count / FEWEST_ROWS_PER_CODE;
}

static void
add_text(const Reader *self)
{
	const Column *column = self->column;
	int32 strays;
	double *numbers = column_text_as_numbers(self->scope, column, self->attributes->rows, &strays);
	bool has_numbers = numbers != NULL && add_numbers(self, numbers);

	/* As a number, all stray values are alike. */
	bool is_more = !has_numbers || strays > 1;
	bool has_words = is_more && add_sets(self, column_text_as_words(self->scope, column));

	if (is_more || may_be_codes(column))
		add_categories(self, has_numbers || has_words);
}

static void
add_column(const Reader *self)
{
	const Column *column = self->column;

	if (column->cell_rows.count == 0)
		return;
	if (column->has_coordinates && column->length > 1)
		add_vectors(self);
	else if (column->is_array && !column->has_coordinates)
		add_sets(self, (SetCells){column->cell_rows.count, column->cell_rows.items,
								  column->cell_values.items, .elements = column->value_count});
	else if (!column_is_category(column))
	{
		if (add_numbers(self, column_coordinates(self->scope, column, self->attributes->rows)) &&
			column->type.kind == VALUE_INTEGER && may_be_codes(column))
			add_categories(self, true);
	}
	else if (type_is_string(column->type.base.type))
		add_text(self);
	else
		add_categories(self, false);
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
tell_readings(const Table *table, const Attributes *attributes)
{
	static const char *const names[] = {"a number", "a category", "a set of words or tags",
										"a vector"};

	for (int64 a = 0; a < attributes->list.count; a++)
	{
		const Attribute *attribute = &attributes->list.items[a];

		ereport(DEBUG1, errmsg("column \"%s\" is read as %s, with weight %.3f",
							   table->columns[attribute->column].name, names[attribute->kind],
							   attribute->weight));
	}
}

static void
check_attributes(const Table *table, const Attributes *attributes, const Answers *answers)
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
}

Attributes *
table_to_attributes(Host *host, Table *table, const Answers *answers)
{
	Attributes *attributes = NEW_ZEROED(host, Attributes, 1);

	attributes->rows = table->row_count;
	for (int c = 0; c < table->column_count; c++)
	{
		Reader reader = {host, host->open_scope(host), attributes, &table->columns[c]};
		int64 first = attributes->list.count;

		add_column(&reader);
		for (int64 a = first; a < attributes->list.count; a++)
			attributes->list.items[a].column = c;
		if (first == attributes->list.count)
			tell_of_unused(reader.column);
		reader.scope->close_scope(reader.scope);
		host->poll(host);
	}
	attributes_weigh(host, attributes, answers);
	tell_readings(table, attributes);
	check_attributes(table, attributes, answers);
	table->column_host->close_scope(table->column_host);
	table->columns = NULL;
	table->column_count = 0;
	return attributes;
}
