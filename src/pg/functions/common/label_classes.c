/*
 * label_classes.c
 *	  Warn of classes that are probably not what the user meant.
 */
#include "pg/runtime/compat.h"

#include "catalog/pg_collation_d.h"
#include "common/hashfn.h"
#include "utils/builtins.h"
#include "utils/formatting.h"

#include "core/base/sort.h"
#include "pg/functions/common/label_classes.h"
#include "pg/input/vertices/label_text.h"

/*
 * Labels look like measurements if this share of them are distinct.  That takes at least so many
 * labels, fewer if they can be fractions, because a short list may be one example per class.
 */
#define DISTINCT_SHARE 0.8
#define FEWEST_FRACTIONS 10
#define FEWEST_MEASUREMENTS 50

/* A class that holds this share of all vertices may really stand for "not labelled". */
#define UNLABELLED_SHARE 0.75

/* Longer labels are not copied to compare their spelling. */
#define LONGEST_NAME 1000

/* What people and programs write for a missing value.  The doubtful ones can be real classes. */
static const char *const sure_markers[] = {
	"null", "(null)",  "\\n",		"nan",		 "n/a",		   "#n/a", "<na>",
	"?",	"unknown", "undefined", "unlabeled", "unlabelled", NULL,
};
static const char *const doubtful_markers[] = {
	"na", "none", "nil", "missing", "-", ".", "-1", "-99", "-999", "-9999", NULL,
};

static char *
class_name(const VertexRows *rows, int32 class_id)
{
	return id_to_cstring(id_map_id(rows->class_ids, class_id));
}

static bool
is_marker(const VertexRows *rows, int32 class_id, const char *const *markers)
{
	Id label = label_trimmed(&rows->label_type, id_map_id(rows->class_ids, class_id));
	char digits[MAXINT8LEN + 1];

	if (label.text == NULL)
		label = (Id){.text = digits, .length = pg_lltoa(label.integer, digits)};
	for (; *markers != NULL; markers++)
	{
		if ((size_t) label.length == strlen(*markers) &&
			pg_strncasecmp(label.text, *markers, label.length) == 0)
			return true;
	}
	return false;
}

static int32
class_size(Host *host, const Answers *labels, int32 class_id)
{
	int32 size = 0;

	for (int32 i = 0; i < labels->count; poll_at(host, i++))
		size += labels->label[i] == class_id;
	return size;
}

/* The first class that seems to stand for a missing label, or NO_CLASS. */
static int32
find_marker(const LoadedGraph *loaded, const VertexRows *rows, const Answers *labels,
			bool nothing_to_predict)
{
	for (int32 k = 0; k < labels->outputs; poll_at(loaded->graph->host, k++))
	{
		if (is_marker(rows, k, sure_markers))
			return k;
		if (!is_marker(rows, k, doubtful_markers))
			continue;

		/* Of just two classes, such as -1 and 1, one is often much the larger. */
		if (nothing_to_predict ||
			(labels->outputs > 2 && class_size(loaded->graph->host, labels, k) >=
										UNLABELLED_SHARE * loaded->graph->vertices))
			return k;
	}
	return NO_CLASS;
}

static void
check_missing_labels(const LoadedGraph *loaded, const VertexRows *rows, const Answers *labels,
					 LabelUse use)
{
	bool nothing_to_predict = use < LABELS_TO_TEST && labels->count == loaded->graph->vertices &&
							  loaded->graph->size.edges > 0;
	int32 marker = find_marker(loaded, rows, labels, nothing_to_predict);

	if (marker != NO_CLASS)
		ereport(WARNING,
				errmsg("label \"%s\" looks like a missing value, but is taken as a class",
					   class_name(rows, marker)),
				nothing_to_predict ? errdetail("Every vertex has a label, so nothing is predicted.")
								   : 0,
				errhint("If it means that the label is not known, make it NULL with nullif()."));
	else if (nothing_to_predict)
		ereport(WARNING, errmsg("every vertex has a label, so nothing is predicted"),
				errhint("Give the vertices to predict a NULL label, and check that they are in "
						"the edges. To test known labels, use qdsfm_evaluate()."));
}

/* A hash that is equal for labels that differ only in letter case or surrounding spaces. */
static uint64
hash_of_spelling(const VertexRows *rows, int32 class_id)
{
	char *name =
		id_to_cstring(label_trimmed(&rows->label_type, id_map_id(rows->class_ids, class_id)));
	char *lower = str_tolower(name, strlen(name), DEFAULT_COLLATION_OID);
	uint64 hash = hash_bytes_extended((unsigned char *) lower, (int) strlen(lower), 0);

	pfree(lower);
	pfree(name);
	return hash;
}

static void
check_spellings(Host *host, const VertexRows *rows)
{
	Keyed *classes = NEW_ARRAY(host, Keyed, rows->classes);
	int32 count = 0;

	for (int32 k = 0; k < rows->classes; k++)
	{
		if (id_map_id(rows->class_ids, k).length <= LONGEST_NAME)
			classes[count++] = (Keyed){hash_of_spelling(rows, k), k};
		host->poll(host);
	}
	sort_keyed(host, classes, count);
	for (int32 i = 1; i < count; poll_at(host, i++))
	{
		if (classes[i].key != classes[i - 1].key)
			continue;
		ereport(WARNING,
				errmsg("labels \"%s\" and \"%s\" differ only in case or "
					   "spaces, but are taken as two classes",
					   class_name(rows, classes[i - 1].index), class_name(rows, classes[i].index)),
				errhint("If they are one class, pass the labels through lower() and trim()."));
		break;
	}
	host_release(host, classes);
}

void
check_classes(const LoadedGraph *loaded, const VertexRows *rows, const Answers *labels,
			  LabelUse use)
{
	int32 fewest =
		label_may_be_fraction(&rows->label_type) ? FEWEST_FRACTIONS : FEWEST_MEASUREMENTS;

	check_missing_labels(loaded, rows, labels, use);
	if (labels->count >= fewest && labels->outputs >= DISTINCT_SHARE * labels->count)
		ereport(
			WARNING, errmsg("the labels are nearly all distinct, and each is taken as a class"),
			errdetail("There are %d classes among %d labels. One is \"%s\".", labels->outputs,
					  labels->count, class_name(rows, 0)),
			use == LABELS_OF_COLUMN
				? errhint(
					  "Check that the right column is the target. For measurements, set option \"task\" to \"number\".")
				: errhint("Check that the right column is the label. Cut measurements into classes "
						  "with width_bucket(), or smooth them with qdsfm_solve()."));
	else if (labels->outputs > 1)
		check_spellings(loaded->graph->host, rows);
	else if (use == LABELS_OF_COLUMN)
		ereport(WARNING, errmsg("all labels are of one class, \"%s\"", class_name(rows, 0)),
				errdetail("Every row gets that class."),
				errhint("Fill in the target of some rows of another class."));
	else if (use != LABELS_TO_SCORE)
		ereport(WARNING, errmsg("all labels are of one class, \"%s\"", class_name(rows, 0)),
				errdetail("Every vertex that they reach gets that class, so "
						  "no accuracy can be measured."),
				errhint("Label some vertices of another class, or rank the vertices with "
						"qdsfm_pagerank() or qdsfm_ssl_scores()."));
}

void
check_tags(Host *host, const VertexRows *rows, int64 uses)
{
	if (uses >= FEWEST_MEASUREMENTS && rows->classes >= DISTINCT_SHARE * (double) uses)
		ereport(WARNING, errmsg("the tags are nearly all distinct, and so cannot be predicted"),
				errdetail("There are %d different tags. One is \"%s\".", rows->classes,
						  class_name(rows, 0)),
				errhint("To predict a vector, predict each of its elements as a number."));
	else
		check_spellings(host, rows);
}
