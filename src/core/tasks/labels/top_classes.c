/*
 * top_classes.c
 *	  The likeliest classes of each row of a table, by a blend with attributes.
 */
#include "core/tasks/labels/top_classes.h"

typedef struct Listing
{
	Host *host;
	const Attributes *attributes;
	const int32_t *given; /* per vertex; NULL while labelled rows are held out */
	Shortlist *list;
	double *odds; /* per row: the sum of exp(score - best score) over the classes so far */
} Listing;

Labels
answers_to_labels(Host *host, const Answers *answers, const Attributes *attributes)
{
	KnownLabel *items = NEW_ARRAY(host, KnownLabel, answers->count);
	Keyed *order = NEW_ARRAY(host, Keyed, answers->count);

	for (int32_t i = 0; i < answers->count; poll_at(host, i++))
		order[i] = (Keyed){(uint64_t) attributes->vertex_of[answers->row[i]], i};
	sort_keyed(host, order, answers->count);
	for (int32_t i = 0; i < answers->count; poll_at(host, i++))
		items[i] = (KnownLabel){(int32_t) order[i].key, answers->tag[order[i].index],
								answers->id_hash[order[i].index]};
	host_release(host, order);
	return (Labels){answers->outputs, answers->count, items};
}

static void
offer_class(void *state, const ScoreColumn *column)
{
	const Listing *self = state;

	for (int32_t i = 0; i < column->rows; poll_at(self->host, i++))
	{
		int32_t vertex = column->vertex != NULL ? column->vertex[i] : i;
		int32_t row = self->attributes->row_of[vertex];
		double score = column->score[i];

		if (row < 0 || (self->given != NULL && self->given[vertex] != NO_CLASS))
			continue;

		double best = self->list->best[(int64_t) row * self->list->length].value;

		self->odds[row] = score > best ? 1 + self->odds[row] * exp(best - score)
									   : self->odds[row] + exp(score - best);
		shortlist_offer(self->list, row, (Ranked){score, column->class_id});
	}
}

void
list_top_classes(const LabelModel *model, LabelSolver *solver, const Labels *labels, bool held_out,
				 Shortlist *list, SolveLog *log, Outcome *total)
{
	Host *scope = solver->host->open_scope(solver->host);
	Listing self = {scope, solver->attributes, given_classes(scope, solver->graph, labels), list,
					NEW_ZEROED(scope, double, list->rows)};
	int64_t work = 0;

	model_visit_scores(model, solver, labels, offer_class, &self, log, total);
	self.given = NULL;
	if (held_out)
		model_visit_held_out_scores(model, solver, labels, offer_class, &self, log, total);
	for (int32_t row = 0; row < list->rows; row++)
	{
		Ranked *own = list->best + (int64_t) row * list->length;

		for (int32_t position = list->length - 1; position >= 0 && own->index >= 0; position--)
			own[position].value = exp(own[position].value - own->value) / self.odds[row];
		poll_after(scope, &work, list->length);
	}
	scope->close_scope(scope);
	shortlist_finish(list);
}
