/*
 * label_text.c
 *	  What the text of a label says, apart from the spaces and JSON quotes around it.
 */
#include "pg/runtime/compat.h"

#include "parser/scansup.h"

#include "pg/input/vertices/label_text.h"
#include "pg/runtime/backend_host.h"

static bool
is_json(const IdType *type)
{
	return type->type == JSONOID || type->type == JSONBOID;
}

static bool
has_text(Id id, const char *text)
{
	return (size_t) id.length == strlen(text) && memcmp(id.text, text, id.length) == 0;
}

static Id
without_spaces(Id id)
{
	while (id.length > 0 && scanner_isspace(id.text[id.length - 1]))
		id.length--;
	for (; id.length > 0 && scanner_isspace(id.text[0]); id.length--)
		id.text++;
	return id;
}

Id
label_trimmed(const IdType *type, Id label)
{
	if (label.text == NULL)
		return label;
	label = without_spaces(label);
	if (is_json(type) && label.text[0] == '"')
		return without_spaces((Id){.text = label.text + 1, .length = label.length - 2});
	return label;
}

bool
label_is_blank(IdType *type, Datum value)
{
	if (type->storage.typlen == -1)
		backend_host_check_varlena(value);

	Id label = id_from_datum(type, value);

	if (label.text == NULL)
		return false;
	if (label_may_be_fraction(type))
		return has_text(label, "NaN");
	if (is_json(type) && has_text(without_spaces(label), "null"))
		return true;
	return label_trimmed(type, label).length == 0;
}
