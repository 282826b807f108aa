/*
 * saved_blend.c
 *	  A blend's numbers as the option "blend", which users save and pass back.
 *
 * The form is {"weights": {kind: number}, "scales": {kind: number}, "biases": {label: number}}.
 */
#include "pg/runtime/compat.h"

#include "miscadmin.h"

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

static EvidenceKind
find_kind(const char *name)
{
	EvidenceKind kind = 0;

	while (strcmp(evidence_traits[kind].name, name) != 0)
	{
		if (++kind == EDGE_EVIDENCE_KINDS)
			reject_saved_blend(psprintf("There is no kind of evidence \"%s\".", name));
	}
	return kind;
}

/* Check the numbers of one part, and store them by kind of evidence unless by_kind is NULL. */
static void
read_part(Jsonb *saved, BlendPart part, double *by_kind)
{
	const OptionSpec *spec = &parts[part];
	JsonbIterator *iterator = JsonbIteratorInit(find_part(saved, part));
	JsonbValue key;
	JsonbValue value;
	double number;

	JsonbIteratorNext(&iterator, &key, true);
	while (JsonbIteratorNext(&iterator, &key, true) == WJB_KEY)
	{
		char *name = pnstrdup(key.val.string.val, key.val.string.len);

		CHECK_FOR_INTERRUPTS();
		JsonbIteratorNext(&iterator, &value, true);
		if (!json_read_number(spec, &value, &number))
			reject_saved_blend(psprintf("In \"%s\", \"%s\" is not a number from %g to %g.",
										spec->name, name, spec->min, spec->max));
		if (by_kind != NULL)
			by_kind[find_kind(name)] = number;
	}
}

Blend *
saved_blend_read(Jsonb *saved)
{
	Blend *blend = palloc0(sizeof(Blend));

	read_part(saved, PART_WEIGHTS, blend->weight);
	read_part(saved, PART_SCALES, blend->scale);
	read_part(saved, PART_BIASES, NULL);
	if (JB_ROOT_COUNT(saved) != PART_COUNT)
		reject_saved_blend("It has keys besides \"weights\", \"scales\" and \"biases\".");
	for (EvidenceKind kind = 0; kind < EDGE_EVIDENCE_KINDS; kind++)
	{
		if (blend->weight[kind] > 0 && blend->scale[kind] == 0)
			reject_saved_blend(
				psprintf("\"%s\" has a weight but no scale.", evidence_traits[kind].name));
	}
	return blend;
}

static void
read_bias(JsonbContainer *biases, Id name, double *bias)
{
	JsonbValue *found = find_key(biases, id_to_cstring(name));

	CHECK_FOR_INTERRUPTS();
	if (found != NULL)
		(void) json_read_number(&parts[PART_BIASES], found, bias);
}

double *
saved_blend_biases(Host *host, Jsonb *saved, const IdMap *class_ids, int32 classes)
{
	JsonbContainer *biases = find_part(saved, PART_BIASES);
	double *bias = NEW_ZEROED(host, double, classes);

	/* A class may have had another of its spellings as its name when the blend was saved. */
	for (int32 i = 0; i < id_map_alias_count(class_ids); i++)
		read_bias(biases, id_map_alias(class_ids, i).id, &bias[id_map_alias(class_ids, i).rank]);
	for (int32 k = 0; k < classes; k++)
		read_bias(biases, id_map_id(class_ids, k), &bias[k]);
	return bias;
}

static void
write_by_kind(JsonbParseState **state, BlendPart part, const Blend *blend, const double *by_kind)
{
	json_push_string(state, WJB_KEY, parts[part].name);
	pushJsonbValue(state, WJB_BEGIN_OBJECT, NULL);
	for (EvidenceKind kind = 0; kind < EDGE_EVIDENCE_KINDS; kind++)
	{
		if (blend->weight[kind] == 0)
			continue;
		json_push_string(state, WJB_KEY, evidence_traits[kind].name);
		json_push_number(state, WJB_VALUE, by_kind[kind]);
	}
	pushJsonbValue(state, WJB_END_OBJECT, NULL);
}

Jsonb *
saved_blend_write(const Blend *blend, const IdMap *class_ids, int32 classes)
{
	JsonbParseState *state = NULL;

	pushJsonbValue(&state, WJB_BEGIN_OBJECT, NULL);
	write_by_kind(&state, PART_WEIGHTS, blend, blend->weight);
	write_by_kind(&state, PART_SCALES, blend, blend->scale);
	json_push_string(&state, WJB_KEY, parts[PART_BIASES].name);
	pushJsonbValue(&state, WJB_BEGIN_OBJECT, NULL);
	for (int32 k = 0; k < classes; k++)
	{
		CHECK_FOR_INTERRUPTS();
		json_push_string(&state, WJB_KEY, id_to_cstring(id_map_id(class_ids, k)));
		json_push_number(&state, WJB_VALUE, blend->bias[k]);
	}
	pushJsonbValue(&state, WJB_END_OBJECT, NULL);
	return JsonbValueToJsonb(pushJsonbValue(&state, WJB_END_OBJECT, NULL));
}

void
warn_of_unavailable_evidence(const Blend *blend, const LabelSolver *solver)
{
	StringInfoData names;

	initStringInfo(&names);
	for (EvidenceKind kind = 0; kind < EDGE_EVIDENCE_KINDS; kind++)
	{
		if (blend->weight[kind] > 0 && !evidence_is_available(solver, kind))
			appendStringInfo(&names, "%s%s", names.len > 0 ? ", " : "", evidence_traits[kind].name);
	}
	if (names.len > 0)
		ereport(WARNING, errmsg("option \"blend\" weights evidence that cannot take these edges"),
				errdetail("Left out: %s.", names.data),
				errhint("Remove \"blend\" from the options, to fit one to these edges."));
}
