/*
 * options.c
 *	  The options argument, read and written through a table of its keys.
 */
#include "pg/runtime/compat.h"

#include <math.h>

#include "common/shortest_dec.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/numeric.h"

#include "pg/runtime/options.h"

/* A key together with the field that it sets. */
typedef struct Option
{
	const OptionSpec *spec;
	void *field;
} Option;

static Option
find_option(const OptionGroup *groups, const char *name)
{
	for (const OptionGroup *group = groups; group->specs != NULL; group++)
	{
		for (const OptionSpec *spec = group->specs; spec->name != NULL; spec++)
		{
			if (strcmp(spec->name, name) == 0)
				return (Option){spec, (char *) group->values + spec->offset};
		}
	}
	return (Option){NULL, NULL};
}

char *
options_list(const OptionGroup *groups)
{
	StringInfoData names;

	initStringInfo(&names);
	for (const OptionGroup *group = groups; group->specs != NULL; group++)
	{
		for (const OptionSpec *spec = group->specs; spec->name != NULL; spec++)
			appendStringInfo(&names, "%s%s", names.len > 0 ? ", " : "", spec->name);
	}
	return names.data;
}

static char *
describe_valid_values(const OptionSpec *spec)
{
	StringInfoData text;

	initStringInfo(&text);
	switch (spec->type)
	{
		case OPTION_BOOL:
			return "true and false";
		case OPTION_INTEGER:
			return psprintf("whole numbers from %.0f to %.0f", spec->min, spec->max);
		case OPTION_NUMBER:
			return psprintf(spec->exclusive ? "numbers above %g and below %g"
											: "numbers from %g to %g",
							spec->min, spec->max);
		case OPTION_NUMBERS:
			return psprintf("arrays of numbers from %g to %g", spec->min, spec->max);
		case OPTION_STRINGS:
			return "arrays of strings";
		case OPTION_STRING:
			return "strings";
		case OPTION_LABEL:
			return "strings, numbers, true and false";
		case OPTION_INPUT:
			return "strings that hold a table's name or a query";
		case OPTION_OBJECT:
			return "objects";
		case OPTION_CHOICE:
			for (int i = 0; spec->choice(i) != NULL; i++)
				appendStringInfo(&text, "%s\"%s\"", i > 0 ? ", " : "", spec->choice(i));
			break;
	}
	return text.data;
}

static void
reject_value(const OptionSpec *spec, const char *value)
{
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("invalid value for \"%s\": %s", spec->name, value),
			errhint("Valid values are %s.", describe_valid_values(spec)));
}

static bool
in_range(const OptionSpec *spec, double number)
{
	if (spec->exclusive)
		return number > spec->min && number < spec->max;
	return number >= spec->min && number <= spec->max;
}

bool
json_read_number(const OptionSpec *spec, const JsonbValue *value, double *number)
{
	if (value->type != jbvNumeric)
		return false;
	*number = DatumGetFloat8(
		DirectFunctionCall1(numeric_float8_no_overflow, NumericGetDatum(value->val.numeric)));
	return in_range(spec, *number);
}

static bool
read_numbers(const OptionSpec *spec, const JsonbValue *value, NumberList *list)
{
	if (value->type != jbvBinary || !JsonContainerIsArray(value->val.binary.data))
		return false;
	list->count = (int) JsonContainerSize(value->val.binary.data);
	list->items = palloc(list->count * sizeof(double));
	for (int i = 0; i < list->count; i++)
	{
		if (!json_read_number(spec, getIthJsonbValueFromContainer(value->val.binary.data, i),
							  &list->items[i]))
			return false;
	}
	return true;
}

static bool
read_strings(const JsonbValue *value, List **list)
{
	if (value->type != jbvBinary || !JsonContainerIsArray(value->val.binary.data))
		return false;
	for (uint32 i = 0; i < JsonContainerSize(value->val.binary.data); i++)
	{
		JsonbValue *item = getIthJsonbValueFromContainer(value->val.binary.data, i);

		CHECK_FOR_INTERRUPTS();
		if (item->type != jbvString)
			return false;
		*list = lappend(*list, pnstrdup(item->val.string.val, item->val.string.len));
	}
	return true;
}

static bool
find_choice(const OptionSpec *spec, const char *name, int *position)
{
	for (*position = 0; spec->choice(*position) != NULL; ++*position)
	{
		if (strcmp(spec->choice(*position), name) == 0)
			return true;
	}
	return false;
}

static bool
read_value(Option option, const JsonbValue *value)
{
	double number;

	switch (option.spec->type)
	{
		case OPTION_BOOL:
			if (value->type != jbvBool)
				return false;
			*(bool *) option.field = value->val.boolean;
			return true;
		case OPTION_INTEGER:
			if (!json_read_number(option.spec, value, &number) || number != floor(number))
				return false;
			*(int64 *) option.field = (int64) number;
			return true;
		case OPTION_NUMBER:
			return json_read_number(option.spec, value, option.field);
		case OPTION_CHOICE:
			return value->type == jbvString &&
				   find_choice(option.spec, pnstrdup(value->val.string.val, value->val.string.len),
							   option.field);
		case OPTION_NUMBERS:
			return read_numbers(option.spec, value, option.field);
		case OPTION_STRINGS:
			return read_strings(value, option.field);
		case OPTION_STRING:
		case OPTION_LABEL:
		case OPTION_INPUT:
			if (value->type == jbvString)
				*(char **) option.field = pnstrdup(value->val.string.val, value->val.string.len);
			else if (option.spec->type == OPTION_LABEL &&
					 (value->type == jbvNumeric || value->type == jbvBool))
				*(char **) option.field = JsonbToCString(
					NULL, &JsonbValueToJsonb(unconstify(JsonbValue *, value))->root, 0);
			else
				return false;
			return true;
		case OPTION_OBJECT:
			if (value->type != jbvBinary || !JsonContainerIsObject(value->val.binary.data))
				return false;
			*(Jsonb **) option.field = JsonbValueToJsonb(unconstify(JsonbValue *, value));
			return true;
	}
	return false;
}

OptionFault
options_parse(Jsonb *options, const OptionGroup *groups, bool null_keeps_default)
{
	JsonbIterator *iterator = JsonbIteratorInit(&options->root);
	JsonbValue key;
	JsonbValue value;

	if (JsonbIteratorNext(&iterator, &key, true) != WJB_BEGIN_OBJECT)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("argument \"options\" must be a JSON object"),
				errhint("Write it like '{\"name\": value}'."));

	while (JsonbIteratorNext(&iterator, &key, true) == WJB_KEY)
	{
		char *name = pnstrdup(key.val.string.val, key.val.string.len);
		Option option = find_option(groups, name);

		JsonbIteratorNext(&iterator, &value, true);
		if (option.spec == NULL ||
			!((value.type == jbvNull && null_keeps_default) || read_value(option, &value)))
			return (OptionFault){name, option.spec,
								 JsonbToCString(NULL, &JsonbValueToJsonb(&value)->root, 0)};
	}
	return (OptionFault){NULL};
}

char *
options_find_input(Jsonb *options, const OptionSpec *spec)
{
	JsonbValue value;
	char *input = NULL;

	if (spec->type == OPTION_INPUT && JB_ROOT_IS_OBJECT(options) &&
		getKeyJsonValueFromContainer(&options->root, spec->name, (int) strlen(spec->name), &value))
		(void) read_value((Option){spec, &input}, &value);
	return input;
}

void
options_reject(const char *function, OptionFault fault, const OptionGroup *groups)
{
	if (fault.spec != NULL)
		reject_value(fault.spec, fault.value);
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("%s has no option \"%s\"", function, fault.key),
			errhint("Valid options are: %s.", options_list(groups)));
}

void
options_set_number(const OptionGroup *groups, const char *name, double number)
{
	Option option = find_option(groups, name);

	if (option.spec == NULL)
		elog(ERROR, "there is no option \"%s\" to set", name);
	if (!in_range(option.spec, number))
		reject_value(option.spec, double_to_shortest_decimal(number));
	*(double *) option.field = number;
}

int
options_choose(const char *argument, const char *(*choice)(int position), const char *name)
{
	OptionSpec spec = {argument, OPTION_CHOICE, .choice = choice};
	int position;

	if (!find_choice(&spec, name, &position))
		reject_value(&spec, psprintf("\"%s\"", name));
	return position;
}

void
json_push_string(JsonbParseState **state, JsonbIteratorToken token, const char *string)
{
	JsonbValue value = {
		.type = jbvString,
		.val.string = {.len = (int) strlen(string), .val = unconstify(char *, string)},
	};

	pushJsonbValue(state, token, &value);
}

/* Through text, because the cast from float8 keeps only 15 digits and would not read back equal. */
void
json_push_number(JsonbParseState **state, JsonbIteratorToken token, double number)
{
	Datum numeric =
		DirectFunctionCall3(numeric_in, CStringGetDatum(double_to_shortest_decimal(number)),
							ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1));
	JsonbValue value = {.type = jbvNumeric, .val.numeric = DatumGetNumeric(numeric)};

	pushJsonbValue(state, token, &value);
}

static void
write_option(JsonbParseState **state, const OptionSpec *spec, const void *field)
{
	const NumberList *list = field;
	JsonbValue object;

	if ((spec->type == OPTION_NUMBER && isnan(*(const double *) field)) ||
		(spec->type == OPTION_INTEGER && (double) *(const int64 *) field < spec->min) ||
		(spec->type == OPTION_NUMBERS && list->count == 0) ||
		((spec->type == OPTION_STRING || spec->type == OPTION_LABEL ||
		  spec->type == OPTION_INPUT) &&
		 *(char *const *) field == NULL) ||
		(spec->type == OPTION_OBJECT && *(Jsonb *const *) field == NULL))
		return;

	json_push_string(state, WJB_KEY, spec->name);
	switch (spec->type)
	{
		case OPTION_BOOL:
			pushJsonbValue(state, WJB_VALUE,
						   &(JsonbValue){.type = jbvBool, .val.boolean = *(const bool *) field});
			break;
		case OPTION_INTEGER:
			json_push_number(state, WJB_VALUE, (double) *(const int64 *) field);
			break;
		case OPTION_NUMBER:
			json_push_number(state, WJB_VALUE, *(const double *) field);
			break;
		case OPTION_CHOICE:
			json_push_string(state, WJB_VALUE, spec->choice(*(const int *) field));
			break;
		case OPTION_STRING:
		case OPTION_LABEL:
		case OPTION_INPUT:
			json_push_string(state, WJB_VALUE, *(char *const *) field);
			break;
		case OPTION_NUMBERS:
			pushJsonbValue(state, WJB_BEGIN_ARRAY, NULL);
			for (int i = 0; i < list->count; i++)
				json_push_number(state, WJB_ELEM, list->items[i]);
			pushJsonbValue(state, WJB_END_ARRAY, NULL);
			break;
		case OPTION_STRINGS:
			pushJsonbValue(state, WJB_BEGIN_ARRAY, NULL);
			for (int i = 0; i < list_length(*(List *const *) field); i++)
				json_push_string(state, WJB_ELEM, list_nth(*(List *const *) field, i));
			pushJsonbValue(state, WJB_END_ARRAY, NULL);
			break;
		case OPTION_OBJECT:
			JsonbToJsonbValue(*(Jsonb *const *) field, &object);
			pushJsonbValue(state, WJB_VALUE, &object);
			break;
	}
}

Jsonb *
options_write(const OptionGroup *groups)
{
	JsonbParseState *state = NULL;

	pushJsonbValue(&state, WJB_BEGIN_OBJECT, NULL);
	for (const OptionGroup *group = groups; group->specs != NULL; group++)
	{
		for (const OptionSpec *spec = group->specs; spec->name != NULL; spec++)
			write_option(&state, spec, (const char *) group->values + spec->offset);
	}
	return JsonbValueToJsonb(pushJsonbValue(&state, WJB_END_OBJECT, NULL));
}
