/*
 * scores.c
 *	  The evidence about the rows of some training sets, for a "wave" of outputs at a time.
 */
#include "core/learn/scores.h"

#include "core/learn/gather.h"

Scores *
scores_create(Host *host, Evidence *evidence, TrainingSet *sets, int set_count, SolveLog *log,
			  Outcome *total)
{
	const EvidencePlan *plan = &evidence->plan;
	int64_t kinds = evidence->plan.kinds.count;
	Columns all = {sets,
				   set_count,
				   0,
				   count_columns(plan->dataset),
				   plan->kernel->lanes,
				   has_candidates(plan->dataset)};
	Scores *self = NEW_ARRAY(host, Scores, 1);

	*self = (Scores){evidence, host->open_scope(host), all, .vertex = sets->vertex,
					 .kind = NEW_ARRAY(host, int, kinds)};
	self->place = NEW_ARRAY(host, int, kinds);
	self->unit = NEW_ARRAY(host, double, kinds);
	self->columns.outputs = 0;
	for (int s = 0; s < set_count; s++)
	{
		evidence_survey(evidence, host, &sets[s]);
		self->first_row[s + 1] = self->rows += sets[s].rows;
	}
	if (set_count > 1)
	{
		int32_t *vertex = NEW_ARRAY(host, int32_t, self->rows);

		for (int s = 0; s < set_count; s++)
			host_copy(host, vertex + self->first_row[s], sets[s].vertex, sets[s].rows,
					  sizeof(int32_t));
		self->vertex = vertex;
	}
	evidence_prepare(evidence, self->prepared, all, log, total);
	for (int kind = 0; kind < kinds; kind++)
	{
		self->kind[self->places] = kind;
		self->place[kind] = self->places;
		self->places += evidence->wanted[kind];
	}
	return self;
}

void
scores_reserve(Host *host, Scores *self, int64_t blocks)
{
	self->wave = (int32_t) smaller_count(blocks * self->columns.width,
										 count_columns(self->evidence->plan.dataset));
	self->kept = NEW_ARRAY(host, float, (int64_t) self->wave * self->places * self->rows);
}

/* From a block of classes, keep the scores of those that are candidates. */
static void
pick_candidates(const Scores *self, const BlockScores *found, int place)
{
	const Block *block = found->block;
	float *kept = scores_of(self, 0, place).of;

	for (int first = 0, end = 0; first < block->count; first = end)
	{
		const ClassList *candidates = block->set[first]->candidates->of;
		const int32_t *bounds = self->first_row + block->set_number[first];

		/* These lanes have consecutive classes of one set. */
		while (end < block->count && block->set[end] == block->set[first])
			end++;
		for (int64_t row = bounds[0]; row < bounds[1]; poll_at(found->host, row++))
		{
			int32_t v = scores_vertex(self, (int32_t) row);

			for (int i = 0; i < CANDIDATES; i++)
			{
				int64_t lane = (int64_t) first + candidates[v].class_id[i] - block->output[first];

				if (lane >= first && lane < end)
					kept[row * CANDIDATES + i] = LANE(found->score[v], lane);
			}
		}
	}
}

static void
keep_block(void *state, const BlockScores *found)
{
	const Scores *self = state;
	const Block *block = found->block;
	int place = self->place[found->kind];

	/* The lanes of a single set stay side by side. */
	int at_once = self->columns.set_count == 1 || block->candidates != NULL ? block->count : 1;

	if (block->set_number[0] == 0 && block->output[0] == self->columns.first_output)
		self->unit[place] = found->unit;
	if (self->columns.of_candidates && block->candidates == NULL)
	{
		pick_candidates(self, found, place);
		return;
	}
	for (int lane = 0; lane < block->count; lane += at_once)
	{
		ScoreList kept = scores_of(self, block->output[lane], place);
		const int32_t *bounds = self->first_row + block->set_number[lane];

		for (int32_t row = bounds[0]; row < bounds[1]; poll_at(found->host, row++))
		{
			const Lanes *score = &found->score[scores_vertex(self, row)];

			if (at_once == LANE_COUNT)
				*(Lanes *) &kept.of[row * kept.stride] = *score;
			for (int i = 0; at_once < LANE_COUNT && i < at_once; i++)
				kept.of[row * kept.stride + i] = LANE(*score, lane + i);
		}
	}
}

void
scores_fetch(Scores *self, int32_t output, SolveLog *log, Outcome *total)
{
	Columns *columns = &self->columns;

	if (output >= columns->first_output && output < scores_end(self))
		return;
	columns->first_output = output - output % self->wave;
	columns->outputs = (int32_t) smaller_count(
		self->wave, count_columns(self->evidence->plan.dataset) - columns->first_output);
	gather_scores(self->evidence, *columns, keep_block, self, log, total);
}
