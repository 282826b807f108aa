/*
 * saved_blend.c
 *	  A blend's numbers as the option "blend", which users save and pass back.
 *
 * The form is {"weights": {kind: number}, "scales": {kind: number}, "biases": {label: number}}.
 * It also has "others", the bias of those, if only candidates were scored.  If not, it has "lanes"
 * where edges with a direction or costs went into lanes, since version 1.1.0 solved them otherwise.
 */
#include "pg/runtime/compat.h"

#include "miscadmin.h"

#include "core/learn/blend_predictor.h"
#include "core/learn/contrast.h"
#include "pg/functions/common/saved_blend.h"
#include "pg/runtime/options.h"

typedef enum BlendPart
{
	PART_WEIGHTS,
	PART_SCALES,
	PART_BIASES,
	PART_COUNT
} BlendPart;

static const OptionSpec parts[PART_COUNT] = {
	[PART_WEIGHTS] = {"weights", .min = 0, .max = LARGEST_BLEND_NUMBER},
	[PART_SCALES] = {"scales", .min = SMALLEST_SCALE, .max = LARGEST_SCALE},
	[PART_BIASES] = {"biases", .min = -LARGEST_BLEND_NUMBER, .max = LARGEST_BLEND_NUMBER},
};

#define OTHERS_KEY "others"
#define LANES_KEY "lanes"

void
reject_saved_blend(const char *detail)
{
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("option \"blend\" is damaged, or lacks the settings that it belongs to"),
			errdetail_internal("%s", detail),
			errhint("Pass the settings from qdsfm_last_run() or qdsfm_evaluate() whole, or remove "
					"\"blend\" from them."));
}

static JsonbValue *
find_key(JsonbContainer *object, const char *key)
{
	return getKeyJsonValueFromContainer(object, key, (int) strlen(key), NULL);
}

static JsonbContainer *
find_part(Jsonb *saved, BlendPart part)
{
	JsonbValue *found = find_key(&saved->root, parts[part].name);

	if (found == NULL || found->type != jbvBinary || !JsonContainerIsObject(found->val.binary.data))
		reject_saved_blend(psprintf("It has no object \"%s\".", parts[part].name));
	return found->val.binary.data;
}

/* Check the numbers of one part.  Returns the names of the kinds whose number is not 0. */
static List *
check_part(Jsonb *saved, BlendPart part)
{
	const OptionSpec *spec = &parts[part];
	JsonbIterator *iterator = JsonbIteratorInit(find_part(saved, part));
	JsonbValue key;
	JsonbValue value;
	double number;
	List *names = NIL;

	JsonbIteratorNext(&iterator, &key, true);
	while (JsonbIteratorNext(&iterator, &key, true) == WJB_KEY)
	{
		char *name = pnstrdup(key.val.string.val, key.val.string.len);

		CHECK_FOR_INTERRUPTS();
		JsonbIteratorNext(&iterator, &value, true);
		if (!json_read_number(spec, &value, &number))
			reject_saved_blend(psprintf("In \"%s\", \"%s\" is not a number from %g to %g.",
										spec->name, name, spec->min, spec->max));
		if (part != PART_BIASES && !is_kind_name(name))
			reject_saved_blend(psprintf("There is no kind of evidence \"%s\".", name));
		if (part != PART_BIASES && number != 0)
			names = lappend(names, name);
	}
	return names;
}

void
saved_blend_check(Jsonb *saved)
{
	List *weighted = check_part(saved, PART_WEIGHTS);
	JsonbValue *others = find_key(&saved->root, OTHERS_KEY);
	JsonbValue *lanes = find_key(&saved->root, LANES_KEY);
	ListCell *cell;

	check_part(saved, PART_SCALES);
	check_part(saved, PART_BIASES);
	if (others != NULL && !json_read_number(&parts[PART_BIASES], others, &(double){0}))
		reject_saved_blend(psprintf("\"%s\" is not a number from %g to %g.", OTHERS_KEY,
									parts[PART_BIASES].min, parts[PART_BIASES].max));
	if (lanes != NULL && (lanes->type != jbvBool || !lanes->val.boolean))
		reject_saved_blend(psprintf("\"%s\" is not true.", LANES_KEY));
	if (JB_ROOT_COUNT(saved) != (uint32) (PART_COUNT + (others != NULL) + (lanes != NULL)))
		reject_saved_blend("It has keys besides \"weights\", \"scales\" and \"biases\".");
	foreach (cell, weighted)
	{
		if (find_key(find_part(saved, PART_SCALES), lfirst(cell)) == NULL)
			reject_saved_blend(
				psprintf("\"%s\" has a weight but no scale.", (char *) lfirst(cell)));
	}
}

/* Leaves the number alone if the part does not have the name. */
static void
read_number(Jsonb *saved, BlendPart part, const char *name, double *number)
{
	JsonbValue *found = find_key(find_part(saved, part), name);

	CHECK_FOR_INTERRUPTS();
	if (found != NULL)
		(void) json_read_number(&parts[part], found, number);
}

static void
warn_of_unavailable_evidence(Jsonb *saved, Kinds kinds)
{
	List *weighted = check_part(saved, PART_WEIGHTS);
	StringInfoData names;
	ListCell *cell;

	initStringInfo(&names);
	foreach (cell, weighted)
	{
		if (kinds_find(kinds, lfirst(cell)) < 0)
			appendStringInfo(&names, "%s%s", names.len > 0 ? ", " : "", (char *) lfirst(cell));
	}
	if (names.len > 0)
		ereport(WARNING, errmsg("option \"blend\" weights evidence that cannot take these edges"),
				errdetail("Left out: %s.", names.data),
				errhint("Remove \"blend\" from the options, to fit one to these edges."));
}

static Scoring
saved_scoring(Jsonb *saved, const Dataset *dataset)
{
	if (find_key(&saved->root, OTHERS_KEY) == NULL)
		return has_ordinary_edges(dataset->graph) || find_key(&saved->root, LANES_KEY) != NULL
				   ? SCORE_ALL
				   : SCORE_AS_RELEASED;
	if (can_have_candidates(dataset))
		return SCORE_CANDIDATES;
	ereport(WARNING, errmsg("option \"blend\" was fitted to the likeliest few of many labels"),
			errdetail("Here all the labels are scored, so the confidence may be off."),
			errhint("Remove \"blend\" from the options, to fit one to these edges."));
	return SCORE_ALL;
}

Blend *
saved_blend_read(Jsonb *saved, Dataset *dataset, const IdMap *class_ids)
{
	dataset->scoring = saved_scoring(saved, dataset);

	Blend *blend = blend_create(dataset->host, dataset);
	double *bias = blend->mixes->bias;

	warn_of_unavailable_evidence(saved, blend->kinds);
	for (int kind = 0; kind < blend->kinds.count; kind++)
	{
		read_number(saved, PART_WEIGHTS, blend->kinds.items[kind].name,
					&blend->mixes->weight[kind]);
		read_number(saved, PART_SCALES, blend->kinds.items[kind].name, &blend->scale[kind]);
	}

	/* A class may have had another of its spellings as its name when the blend was saved. */
	for (int32 i = 0; i < id_map_alias_count(class_ids); i++)
		read_number(saved, PART_BIASES, id_to_cstring(id_map_alias(class_ids, i).id),
					&bias[id_map_alias(class_ids, i).rank]);
	for (int32 k = 0; k < blend->group_size; k++)
		read_number(saved, PART_BIASES, id_to_cstring(id_map_id(class_ids, k)), &bias[k]);
	if (has_candidates(dataset))
		(void) json_read_number(&parts[PART_BIASES], find_key(&saved->root, OTHERS_KEY),
								&bias[blend->group_size]);
	return blend;
}

static void
write_by_kind(JsonbParseState **state, BlendPart part, const Blend *blend, const double *by_kind)
{
	json_push_string(state, WJB_KEY, parts[part].name);
	pushJsonbValue(state, WJB_BEGIN_OBJECT, NULL);
	for (int kind = 0; kind < blend->kinds.count; kind++)
	{
		if (blend->mixes->weight[kind] == 0)
			continue;
		json_push_string(state, WJB_KEY, blend->kinds.items[kind].name);
		json_push_number(state, WJB_VALUE, by_kind[kind]);
	}
	pushJsonbValue(state, WJB_END_OBJECT, NULL);
}

Jsonb *
saved_blend_write(const Blend *blend, const Graph *graph, const IdMap *class_ids)
{
	JsonbParseState *state = NULL;

	pushJsonbValue(&state, WJB_BEGIN_OBJECT, NULL);
	write_by_kind(&state, PART_WEIGHTS, blend, blend->mixes->weight);
	write_by_kind(&state, PART_SCALES, blend, blend->scale);
	json_push_string(&state, WJB_KEY, parts[PART_BIASES].name);
	pushJsonbValue(&state, WJB_BEGIN_OBJECT, NULL);
	for (int32 k = 0; k < blend->group_size; k++)
	{
		CHECK_FOR_INTERRUPTS();
		json_push_string(&state, WJB_KEY, id_to_cstring(id_map_id(class_ids, k)));
		json_push_number(&state, WJB_VALUE, blend->mixes->bias[k]);
	}
	pushJsonbValue(&state, WJB_END_OBJECT, NULL);
	if (blend->scoring == SCORE_CANDIDATES)
	{
		json_push_string(&state, WJB_KEY, OTHERS_KEY);
		json_push_number(&state, WJB_VALUE, blend->mixes->bias[blend->group_size]);
	}
	else if (blend->scoring == SCORE_ALL && !has_ordinary_edges(graph))
	{
		json_push_string(&state, WJB_KEY, LANES_KEY);
		pushJsonbValue(&state, WJB_VALUE, &(JsonbValue){.type = jbvBool, .val.boolean = true});
	}
	return JsonbValueToJsonb(pushJsonbValue(&state, WJB_END_OBJECT, NULL));
}
