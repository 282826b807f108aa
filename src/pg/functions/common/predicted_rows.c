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

	call_begin_row(output->call);

	Datum values[] = {
		id_to_text(id_map_id(table->ids, output->row)),
		label.index >= 0 ? id_to_text(id_map_id(table->target.keys, label.index)) : 0,
		Float8GetDatum(label.value),
		Float8GetDatum(estimate.value),
		Float8GetDatum(estimate.low),
		Float8GetDatum(estimate.high),
		Int32GetDatum(++output->rank),
		BoolGetDatum(output->given),
	};
	bool nulls[] = {false,
					label.index < 0,
					isnan(label.value),
					isnan(estimate.value),
					isnan(estimate.low),
					isnan(estimate.high),
					false,
					false};

	call_end_row(output->call, values, nulls, lengthof(values));
}

static void
return_known_labels(Output *output, const Answers *answers, int32 answer)
{
	for (int64 i = answers->start[answer]; i < answers->start[answer + 1]; i++)
		return_row(output, (Ranked){1, answers->tag[i]}, NO_ESTIMATE);
	if (output->rank == 0)
		return_row(output, NO_LABEL, NO_ESTIMATE);
}

static void
return_listed_labels(Output *output, const Predicted *self)
{
	const Ranked *entry;

	while ((entry = shortlist_entry(self->list, output->row, output->rank)) != NULL)
		return_row(output, (Ranked){self->has_confidence ? entry->value : NAN, entry->index},
				   NO_ESTIMATE);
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
return_predictions(Call *call, const Predicted *self)
{
	const Answers *answers = self->answers;

	if (self->estimates != NULL && !self->held_out)
		copy_known_numbers(call->host, self->table, self->estimates);
	for (int32 row = 0, answer = 0; row < self->table->row_count; row++)
	{
		Output output = {call, self->table, row,
						 .given = answer < answers->count && answers->row[answer] == row};

		if (self->estimates != NULL)
			return_row(&output, NO_LABEL, self->estimates[row]);
		else if (output.given && !self->held_out)
			return_known_labels(&output, answers, answer);
		else
			return_listed_labels(&output, self);
		answer += output.given;
	}
}
