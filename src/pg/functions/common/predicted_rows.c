/*
 * predicted_rows.c
 *	  The rows of qdsfm_predict().
 */
#include "pg/runtime/compat.h"

#include <math.h>

#include "pg/functions/common/predicted_rows.h"

#define NO_LABEL ((Ranked){NAN, -1})
#define NO_ESTIMATE ((Estimate){NAN, NAN, NAN})

/* One row of the source, while its rows of the result are returned. */
typedef struct Output
{
	Call *call;
	const Table *table;
	int32 row;
	bool given;
	int32 rank;
} Output;

/* The label's value is its confidence. */
static void
return_row(Output *output, Ranked label, Estimate estimate)
{
	const Table *table = output->table;

	RETURN_ROW(
		output->call, CELL(id_to_text(id_map_id(table->ids, output->row))),
		NULL_IF(label.index < 0, CELL(id_to_text(id_map_id(table->target.keys, label.index)))),
		FLOAT_OR_NULL(label.value), FLOAT_OR_NULL(estimate.value), FLOAT_OR_NULL(estimate.low),
		FLOAT_OR_NULL(estimate.high), INT_CELL(++output->rank), BOOL_CELL(output->given));
}

static void
return_known_labels(Output *output, const Answers *answers, int32 answer, int32 positive)
{
	if (positive != NO_CLASS)
	{
		return_row(output, (Ranked){answer_output(answers, answer, positive), positive},
				   NO_ESTIMATE);
		return;
	}
	for (int64 i = answer_start(answers, answer); i < answer_start(answers, answer + 1); i++)
		return_row(output, (Ranked){1, answers->label[i]}, NO_ESTIMATE);
	if (output->rank == 0)
		return_row(output, NO_LABEL, NO_ESTIMATE);
}

static void
return_listed_labels(Output *output, const FilledIn *self)
{
	bool has_confidence = self->tested.count > 0;
	const Ranked *entry;

	while ((entry = shortlist_next(self->list, output->row, output->rank)) != NULL)
		return_row(output, (Ranked){has_confidence ? entry->value : NAN, entry->index},
				   NO_ESTIMATE);

	/* The earliest held-out rows have nothing to learn from. */
	if (output->rank == 0)
		return_row(output, NO_LABEL, NO_ESTIMATE);
}

/* As they were read, for the answers have only what is left after scaling. */
static void
copy_known_numbers(Host *host, const Table *table, Estimate *estimates)
{
	for (int64 i = 0; i < table->known_rows.count; poll_at(host, i++))
	{
		double number = table->target.coordinates.items[i];

		estimates[table->known_rows.items[i]] = (Estimate){number, number, number};
	}
}

void
return_predictions(Call *call, const Table *table, const Answers *answers, const FilledIn *self,
				   FillRequest request)
{
	bool held_out = request.held_out;

	if (self->estimates != NULL && !held_out)
		copy_known_numbers(call->host, table, self->estimates);
	for (int32 row = 0, answer = 0; row < table->row_count; row++)
	{
		Output output = {call, table, row,
						 .given = answer < answers->count && answers->row[answer] == row};

		if (self->estimates != NULL)
			return_row(&output, NO_LABEL, self->estimates[row]);
		else if (output.given && !held_out)
			return_known_labels(&output, answers, answer, request.positive);
		else
			return_listed_labels(&output, self);
		answer += output.given;
	}
}
