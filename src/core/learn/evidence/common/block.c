/*
 * block.c
 *	  Outputs side by side in vector lanes.
 */
#include "core/learn/evidence/common/block.h"

Block
block_at(Columns columns, int64_t number)
{
	int64_t column = number * columns.width;
	int64_t end = (int64_t) columns.set_count * columns.outputs;
	Block self = {0};

	for (; self.count < columns.width && column < end; self.count++, column++)
	{
		self.set_number[self.count] = (int) (column / columns.outputs);
		self.set[self.count] = &columns.sets[column / columns.outputs];
		self.output[self.count] = columns.first_output + (int32_t) (column % columns.outputs);
	}
	if (columns.of_candidates)
		self.candidates = columns.sets[number].candidates->of;
	return self;
}

void
block_write_answers(Host *host, const Block *self, const Answers *answers, bool centred, Lanes *y,
					Lanes *use)
{
	for (int32_t i = 0; i < answers->count; poll_at(host, i++))
	{
		y[i] = use[i] = zero_lanes;
		for (int lane = 0; lane < self->count; lane++)
		{
			const TrainingSet *set = self->set[lane];
			int32_t output = block_output(self, answers->vertex[i], lane);

			if (!set_has(set, i))
				continue;
			LANE(use[i], lane) = 1;
			LANE(y[i], lane) =
				to_lane(answer_output(answers, i, output) - (centred ? set->mean[output] : 0));
		}
	}
}
