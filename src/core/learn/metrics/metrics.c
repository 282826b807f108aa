/*
 * metrics.c
 *	  How good some tested predictions were, with intervals, and beside guessing.
 *
 * An interval comes from the jackknife: how much a measure moves when each part of the rows is left
 * out.  A part is made of whole groups, or is a stretch of time.
 */
#include "core/learn/metrics/metrics.h"

#include "core/learn/metrics/measures.h"

/* A ranking is judged by the mean over so many of the commonest labels. */
#define JUDGED_LABELS 8

typedef struct MetricSpec
{
	const char *name;
	Measure *measure;
	bool is_share; /* from 0 to 1, and not just positive */
} MetricSpec;

static const MetricSpec of_labels[] = {
	{"accuracy", measure_accuracy, true},
	{"log_loss", measure_log_loss, false},
	{"calibration_error", measure_calibration_error, true},
	{NULL},
};

static const MetricSpec of_one_label[] = {
	{"precision", measure_precision, true},
	{"recall", measure_recall, true},
	{"auc", measure_auc, true},
	{"average_precision", measure_average_precision, true},
	{NULL},
};

static const MetricSpec of_number[] = {
	{"rmse", measure_rmse, false},
	{"mae", measure_mae, false},
	{"coverage", measure_coverage, true},
	{NULL},
};

typedef struct Comparison
{
	Subject ours;
	Subject guess;
} Comparison;

/* A value, its standard error, and how many of those reach the end of an interval. */
typedef struct Doubt
{
	double value;
	double cases;
	double standard_error; /* NaN if the rows are all in one part */
	double errors;
} Doubt;

/* The 95% quantile of Student's t, by the Cornish-Fisher expansion. */
static double
students_errors(double freedom)
{
	double z2 = squared(INTERVAL_ERRORS);

	return INTERVAL_ERRORS *
		   (1 + (z2 + 1) / (4 * freedom) + ((5 * z2 + 16) * z2 + 3) / (96 * squared(freedom)));
}

static Doubt
jackknife(const Subject *subject, Replicas replicas)
{
	bool is_used[PARTS] = {0};
	double value = replicas.without[NO_PART];
	double parts = 0;
	double squares = 0;

	for (int32_t row = 0; row < subject->tested->count; poll_at(subject->host, row++))
		is_used[subject->part[row]] = true;
	for (int part = 0; part < PARTS; part++)
	{
		bool counts = is_used[part] && !isnan(replicas.without[part]);

		parts += counts;
		squares += counts ? squared(replicas.without[part] - value) : 0;
	}
	return (Doubt){value, replicas.cases, parts > 1 ? sqrt(squares * (parts - 1) / parts) : NAN,
				   students_errors(larger(parts - 1, 1))};
}

static Replicas
replicate(Comparison *self, const uint8_t *part, Measure *measure, bool less_guess)
{
	self->ours.part = self->guess.part = part;

	Replicas found = measure(&self->ours);
	Replicas guessed = less_guess ? measure(&self->guess) : (Replicas){.cases = 0};

	for (int i = 0; i <= PARTS; i++)
		found.without[i] -= guessed.without[i];
	return found;
}

/*
 * Of a measure, or of its excess over that of guessing.  Groups or times may leave more doubt, and
 * the greater counts.
 */
static Doubt
find_doubt(Comparison *self, Measure *measure, bool less_guess)
{
	const Tested *tested = self->ours.tested;
	Replicas replicas = replicate(self, tested->part, measure, less_guess);
	Doubt found = jackknife(&self->ours, replicas);

	if (tested->stretch == NULL)
		return found;
	replicas = replicate(self, tested->stretch, measure, less_guess);

	Doubt by_time = jackknife(&self->ours, replicas);

	return found.errors * found.standard_error > by_time.errors * by_time.standard_error ? found
																						 : by_time;
}

/* Wilson's interval, for as many independent rows as would leave this much doubt. */
static void
bound_share(Metric *metric, Doubt doubt, double units_per_row)
{
	double spread = doubt.value * (1 - doubt.value);
	double rows = doubt.standard_error > 1e-9 && spread > 0 ? spread / squared(doubt.standard_error)
															: doubt.cases * units_per_row;
	double z2 = squared(doubt.errors);
	double middle = (rows * doubt.value + z2 / 2) / (rows + z2);
	double margin = doubt.errors * sqrt(rows * larger(spread, 0) + z2 / 4) / (rows + z2);

	metric->low = clamped(middle - margin, 0, doubt.value);
	metric->high = clamped(middle + margin, doubt.value, 1);
}

static Metric
find_metric(Comparison *self, const MetricSpec *spec, int32_t output)
{
	const Tested *tested = self->ours.tested;
	Doubt doubt = find_doubt(self, spec->measure, false);
	Metric metric = {spec->name, output, doubt.value,
					 NAN,		 NAN,	 spec->measure(&self->guess).without[NO_PART]};

	if (isnan(doubt.value) || isnan(doubt.standard_error))
		return metric;
	if (spec->is_share)
		bound_share(&metric, doubt, (double) tested->units / tested->count);
	else
	{
		double factor = doubt.value > 0
							? exp(smaller(doubt.errors * doubt.standard_error / doubt.value, 10))
							: 1;

		metric.low = doubt.value / factor;
		metric.high = doubt.value * factor;
	}
	return metric;
}

static Comparison
comparison_create(Host *host, const Tested *tested)
{
	return (Comparison){subject_create(host, tested, false), subject_create(host, tested, true)};
}

/* Per output, the tested rows that have it. */
static double *
count_labels(Host *host, const Tested *tested)
{
	double *rows = NEW_ZEROED(host, double, tested->outputs);

	for (int32_t row = 0; tested->label != NULL && row < tested->count; poll_at(host, row++))
		rows[tested->label[row]]++;
	for (int64_t cell = 0;
		 tested->has_tag != NULL && cell < (int64_t) tested->count * tested->width;
		 poll_at(host, cell++))
		rows[cell % tested->width] += tested->has_tag[cell];
	return rows;
}

Metrics
list_metrics(Host *host, const Tested *tested)
{
	Comparison self = comparison_create(host, tested);
	const double *rows = count_labels(host, tested);
	Metrics metrics = {0};

	for (const MetricSpec *spec = tested->number != NULL ? of_number : of_labels;
		 spec->name != NULL; spec++)
		VECTOR_PUSH(host, metrics, find_metric(&self, spec, NO_OUTPUT));
	for (int32_t output = 0; output < tested->outputs; poll_at(host, output++))
	{
		if (rows[output] == 0)
			continue;
		subject_choose_output(&self.ours, output);
		subject_choose_output(&self.guess, output);
		for (const MetricSpec *spec = of_one_label; spec->name != NULL; spec++)
			VECTOR_PUSH(host, metrics, find_metric(&self, spec, output));
	}
	return metrics;
}

/* Of the commonest labels that some tested rows have and some lack.  Guessing's is a half. */
static Replicas
measure_mean_auc(const Subject *subject)
{
	const Tested *tested = subject->tested;
	Ranked *commonest = NEW_ARRAY(subject->host, Ranked, tested->outputs);
	Subject own = *subject;
	Replicas mean = {.cases = 0};
	double labels[PARTS + 1] = {0};

	rank_values(subject->host, commonest, count_labels(subject->host, tested), tested->outputs);
	for (int32_t i = 0; i < smaller_count(tested->outputs, JUDGED_LABELS); i++)
	{
		subject_choose_output(&own, commonest[i].index);

		Replicas auc = measure_auc(&own);

		mean.cases += auc.cases;
		for (int part = 0; part <= PARTS; part++)
		{
			labels[part] += !isnan(auc.without[part]);
			mean.without[part] += isnan(auc.without[part]) ? 0 : auc.without[part];
		}
	}
	for (int part = 0; part <= PARTS; part++)
		mean.without[part] = labels[part] > 0 ? mean.without[part] / labels[part] : NAN;
	return mean;
}

/* "sign" is that of a good difference. */
static bool
beats_guessing(Comparison *self, Measure *measure, double sign)
{
	Doubt excess = find_doubt(self, measure, true);

	return sign * excess.value >
		   (isnan(excess.standard_error) ? 0 : excess.errors * excess.standard_error);
}

/* A rare class may be ranked well and yet never be the likeliest, so accuracy alone will not do. */
bool
is_like_guessing(Host *host, const Tested *tested, Metric *shown_by)
{
	if (tested->count == 0)
		return false;

	Host *scope = host->open_scope(host);
	Comparison self = comparison_create(scope, tested);
	bool is_number = tested->number != NULL;
	bool is_better = is_number ? beats_guessing(&self, measure_rmse, -1) ||
									 beats_guessing(&self, measure_mae, -1)
							   : beats_guessing(&self, measure_accuracy, 1) ||
									 beats_guessing(&self, measure_mean_auc, 1);

	if (!is_better)
		*shown_by = find_metric(
			&self, is_number ? of_number : &(MetricSpec){"auc", measure_mean_auc, true}, NO_OUTPUT);
	scope->close_scope(scope);

	/* If all the tested rows are the same, there is nothing to beat. */
	return !is_better && shown_by->baseline > 0;
}

double
find_design_factor(Host *host, const Tested *tested)
{
	if (tested->units == tested->count && tested->stretch == NULL)
		return 1;

	Host *scope = host->open_scope(host);
	Comparison self = comparison_create(scope, tested);
	Measure *measure = tested->number != NULL ? measure_rmse : measure_accuracy;
	double clustered = find_doubt(&self, measure, false).standard_error;
	uint8_t *part = NEW_ARRAY(scope, uint8_t, tested->count);

	for (int32_t row = 0; row < tested->count; poll_at(scope, row++))
		part[row] = (uint8_t) (row % PARTS);

	Replicas replicas = replicate(&self, part, measure, false);
	double at_random = jackknife(&self.ours, replicas).standard_error;

	scope->close_scope(scope);
	return at_random > 0 && clustered > at_random ? clustered / at_random : 1;
}
