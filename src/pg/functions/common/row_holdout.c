/*
 * row_holdout.c
 *	  Settle how a table's rows are held out, and tell the user.
 */
#include "pg/runtime/compat.h"

#include "core/learn/novelty/novelty.h"
#include "core/learn/split.h"
#include "pg/functions/common/row_holdout.h"

/* The scale of the numbers must not tell of those that were dropped. */
static void
standardize_again(Host *host, const Table *table, Answers *answers)
{
	double *by_row = NEW_ARRAY(host, double, table->row_count);
	double *number = (double *) answers->number;
	NumberScale *scale = NEW_ARRAY(host, NumberScale, 1);

	for (int64 i = 0; i < table->known_rows.count; poll_at(host, i++))
		by_row[table->known_rows.items[i]] = table->target.coordinates.items[i];
	for (int32 i = 0; i < answers->count; poll_at(host, i++))
		number[i] = by_row[answers->row[i]];
	*scale = standardize_numbers(host, number, answers->count);
	answers->scale = scale;
	host_release(host, by_row);
}

Answers
drop_late_answers(Host *host, const Table *table, const Answers *answers, RoleNames roles)
{
	const Holdout *holdout = &answers->holdout;

	if (holdout->known_at == NULL || answers->count == table->row_count)
		return *answers;

	bool *is_timely = NEW_ARRAY(host, bool, answers->count);
	double last = -INFINITY;

	for (int32 row = 0, answer = 0; row < table->row_count; poll_at(host, row++))
	{
		if (answer < answers->count && answers->row[answer] == row)
			answer++;
		else
			last = Max(last, holdout->time[row]);
	}
	for (int32 i = 0; i < answers->count; poll_at(host, i++))
		is_timely[i] = holdout->known_at[answers->row[i]] <= last;

	Answers timely = answers_filter(host, answers, is_timely);
	int32 late = answers->count - timely.count;

	if (timely.count == 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("no target was known by the time of any row to predict"),
				errhint("Check columns \"%s\" and \"%s\".", roles.of[COLUMN_KNOWN_AT],
						roles.of[COLUMN_AS_OF]));
	if (late > 0)
		ereport(
			NOTICE,
			errmsg_plural(
				"%d target is not used, since it became known after every row to predict",
				"%d targets are not used, since they became known after every row to predict", late,
				late),
			errdetail("Column \"%s\" is compared with the latest \"%s\" of those rows.",
					  roles.of[COLUMN_KNOWN_AT], roles.of[COLUMN_AS_OF]),
			errhint(
				"If later rows may inform earlier ones, leave out options \"as_of\" and \"known_at\"."));
	if (late > 0 && timely.number != NULL)
		standardize_again(host, table, &timely);
	host_release(host, is_timely);
	return timely;
}

static void
tell_of_novelty(Novelty found, const Table *table)
{
	const char *hint =
		"Set option \"group_by\" to choose the groups, or to the id column to hold rows out at random.";

	if (found.time_column >= 0)
		ereport(
			NOTICE,
			errmsg("the self-test holds out the latest known rows, by column \"%s\"",
				   table->column_names[found.time_column]),
			found.lie_below ? errdetail("The rows to predict lie below the known ones there.")
							: errdetail("The rows to predict lie beyond the known ones there."),
			errhint(
				"Set option \"as_of\" to choose the time, or \"group_by\" to the id column to hold rows out at random."));
	if (found.bond == BOND_COLUMN)
		ereport(
			NOTICE,
			errmsg("the self-test holds rows out together if they agree in column \"%s\"",
				   table->column_names[found.bond_column]),
			errdetail(
				"Known rows share its values with each other far more often than with the rows to predict."),
			errhint("%s", hint));
	else if (found.bond == BOND_EDGES)
		ereport(
			NOTICE, errmsg("the self-test holds rows out together if edges connect them"),
			errdetail(
				"Known rows are connected to each other far more often than to the rows to predict."),
			errhint("%s", hint));
	else if (found.bond == BOND_TWINS)
		ereport(
			NOTICE, errmsg("the self-test holds rows out together if they are the same, or nearly"),
			errdetail(
				"Known rows have such twins among the known far more often than the rows to predict do."),
			errhint("%s", hint));
	if (found.lacks_room)
		ereport(
			NOTICE, errmsg("qdsfm.max_memory leaves too little room to look for repeated rows"),
			errdetail("If the known rows have near copies, the self-test may promise too much."),
			errhint("Set option \"group_by\", or ask a superuser to raise qdsfm.max_memory."));
}

/* With few answers there is no test in any case. */
static void
warn_if_untestable(Host *host, const Answers *answers, RoleNames roles)
{
	const Holdout *holdout = &answers->holdout;

	if (answers->count < FEWEST_TO_FIT)
		return;

	Host *scope = host->open_scope(host);
	bool lacks_times =
		holdout->is_strict && deal_latest(scope, answers, holdout->latest_share, 1).count == 0;
	bool lacks_groups =
		holdout->keeps_groups_whole && count_units(scope, answers, NULL, answers->count) < 2;

	scope->close_scope(scope);
	if (lacks_times || lacks_groups)
		ereport(WARNING, errmsg("no known row can be held out, so there is no self-test"),
				lacks_times ? errdetail("No target was known before the latest known rows' \"%s\".",
										roles.of[COLUMN_AS_OF])
							: errdetail("All the known rows have the same \"%s\".",
										roles.of[COLUMN_GROUP_BY]),
				errhint("Include more known rows, or leave out option \"%s\".",
						role_options[lacks_times ? COLUMN_AS_OF : COLUMN_GROUP_BY].name));
}

void
settle_holdout(Dataset *dataset, const SolverSettings *settings, const Table *table,
			   RoleNames roles)
{
	tell_of_novelty(notice_novelty(dataset, settings), table);
	warn_if_untestable(dataset->host, &dataset->answers, roles);
}
