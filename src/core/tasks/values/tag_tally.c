/*
 * tag_tally.c
 *	  Score one way of predicting tags by F1: twice those found, over those true plus those said.
 */
#include "core/tasks/values/tag_tally.h"

TagTally
tag_tally_create(Host *host, const char *name, int32_t examples)
{
	TagTally self = {name, examples, .best = NEW_ARRAY(host, BestTag, examples)};

	for (int32_t e = 0; e < examples; e++)
		self.best[e] = (BestTag){-INFINITY, false};
	return self;
}

void
tag_tally_add(TagTally *self, int32_t example, double probability, bool is_true)
{
	self->of_tag.right += probability > LIKELY && is_true;
	self->of_tag.wrong += (probability > LIKELY) != is_true;
	if (probability > self->best[example].probability)
		self->best[example] = (BestTag){probability, is_true};
}

/* F1 is 2 J / (1 + J), where J is the share that is right, and so has its error from J's. */
static FitRow
f1_row(const TagTally *self, TagCounts counts, int32_t tag, double weight)
{
	double all = (double) (counts.right + counts.wrong);
	double share = all > 0 ? (double) counts.right / all : NAN;

	return (FitRow){
		self->name,	   tag,
		weight,		   2 * share / (1 + share),
		NAN,		   2 * accuracy_standard_error((double) counts.right, all) / squared(1 + share),
		self->examples};
}

FitRow
tag_tally_end_tag(TagTally *self, int32_t tag, double weight)
{
	TagCounts counts = self->of_tag;

	self->of_all.right += counts.right;
	self->of_all.wrong += counts.wrong;
	self->of_tag = (TagCounts){0};
	return f1_row(self, counts, tag, weight);
}

FitRow
tag_tally_end(const TagTally *self, double weight)
{
	TagCounts counts = self->of_all;

	for (int32_t e = 0; e < self->examples; e++)
	{
		if (self->best[e].probability > LIKELY)
			continue;
		counts.right += self->best[e].is_true;
		counts.wrong += self->best[e].is_true ? -1 : 1;
	}
	return f1_row(self, counts, WHOLE_BLEND, weight);
}
