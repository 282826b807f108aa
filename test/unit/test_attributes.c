/*
 * test_attributes.c
 *	  Regressions on attributes, and the blends that use them, against plain dense arithmetic.
 */
#include "core/base/random.h"
#include "core/learn/attributes/giveaway.h"
#include "core/learn/attributes/reduce.h"
#include "core/learn/attributes/relevance.h"
#include "core/learn/attributes/ridge.h"
#include "core/learn/fill_in.h"
#include "core/learn/scores.h"
#include "harness.h"

#define ROWS 300
#define KNOWN (ROWS / 2)
#define CODES 7
#define WORDS 40
#define WORDS_PER_ROW 4
#define LENGTH_OF_VECTOR 3
#define TAGS 3

/* A table with a column of every kind, in which the even rows are known. */
typedef struct Sheet
{
	Attributes attributes;
	double signal[ROWS];
	Answers numbers;
	Answers classes;
	Answers tags;
	double *weight; /* by the numbers */
} Sheet;

static void
add_columns(Host *host, Sheet *sheet)
{
	Random random = {5};
	double numbers[ROWS];
	int32_t codes[ROWS];
	int32_t row_of_word[ROWS * WORDS_PER_ROW];
	int32_t word[ROWS * WORDS_PER_ROW];
	double coordinates[ROWS][LENGTH_OF_VECTOR];
	const double *vectors[ROWS];

	for (int row = 0; row < ROWS; row++)
	{
		numbers[row] = row % 17 == 0 ? NAN : exp(4 * random_fraction(&random));
		codes[row] = random_below(&random, CODES + 1) - 1;
		for (int i = row * WORDS_PER_ROW; i < (row + 1) * WORDS_PER_ROW; i++)
		{
			row_of_word[i] = row;
			word[i] = random_below(&random, WORDS);
		}
		for (int i = 0; i < LENGTH_OF_VECTOR; i++)
			coordinates[row][i] = random_fraction(&random);
		vectors[row] = row % 13 == 0 ? NULL : coordinates[row];
		sheet->signal[row] = (isnan(numbers[row]) ? 0 : sin(log(numbers[row]))) + 0.2 * codes[row] +
							 coordinates[row][0] - 1.2;
	}
	attributes_add_numbers(host, &sheet->attributes, numbers);
	attributes_add_categories(host, &sheet->attributes, codes, CODES);
	attributes_add_sets(host, &sheet->attributes,
						(SetCells){LENGTH(word), row_of_word, word, .elements = WORDS});
	attributes_add_vectors(host, &sheet->attributes, vectors, LENGTH_OF_VECTOR);
	CHECK(sheet->attributes.list.count == 4);
}

static Sheet *
make_sheet(Host *host)
{
	static const NumberScale scale = {0, 1, -9, 9, .count = KNOWN};
	Sheet *sheet = NEW_ZEROED(host, Sheet, 1);
	int32_t *same = NEW_ARRAY(host, int32_t, ROWS);
	int32_t *row = NEW_ARRAY(host, int32_t, KNOWN);
	uint32_t *hash = NEW_ARRAY(host, uint32_t, KNOWN);
	double *number = NEW_ARRAY(host, double, KNOWN);
	int64_t *start = NEW_ZEROED(host, int64_t, KNOWN + 1);
	int32_t *tag = NEW_ARRAY(host, int32_t, KNOWN);

	sheet->attributes = (Attributes){ROWS, .vertices = ROWS, same, same};
	add_columns(host, sheet);
	for (int i = 0; i < ROWS; i++)
		same[i] = i;
	for (int i = 0; i < KNOWN; i++)
	{
		hash[i] = row[i] = 2 * i;
		number[i] = sheet->signal[row[i]];
		tag[i] = (number[i] > -0.3) + (number[i] > 0.5);
		start[i + 1] = i + 1;
	}
	sheet->numbers = (Answers){KNOWN, 1, row, NULL, hash, row, .number = number, &scale};
	sheet->tags = sheet->classes = (Answers){KNOWN, TAGS, row, tag, hash, .row = row};
	sheet->tags.start = start;
	sheet->weight = find_weights(host, &sheet->attributes, &sheet->numbers);
	return sheet;
}

/* Solve in place by Gauss and Jordan.  Each row of the matrix ends with its right-hand side. */
static void
eliminate(double *matrix, int size)
{
	for (int i = 0; i < size; i++)
	{
		double *pivot = matrix + (int64_t) i * (size + 1);

		for (int j = size; j >= i; j--)
			pivot[j] /= pivot[i];
		for (int other = 0; other < size; other++)
		{
			double *row = matrix + (int64_t) other * (size + 1);

			for (int j = size; other != i && j >= i; j--)
				row[j] -= row[i] * pivot[j];
		}
	}
}

/* One entry of X, straight from the definitions in attributes.h. */
static double
entry_of(const Attribute *attribute, int row, int term)
{
	if (attribute->kind == ATTRIBUTE_NUMBER)
		return larger(1 - fabs((double) attribute->value[row] - term), 0);
	if (attribute->kind == ATTRIBUTE_CATEGORY)
		return attribute->term[row] == term;
	if (attribute->kind == ATTRIBUTE_VECTOR)
		return attribute->value[row * attribute->terms + term];
	for (int64_t i = attribute->start[row]; i < attribute->start[row + 1]; i++)
	{
		if (attribute->term[i] == term)
			return attribute->value[i];
	}
	return 0;
}

static void
add_penalty(Host *host, const Attribute *attribute, double penalty, double *corner, int stride)
{
	for (int t = 0; t < attribute->terms; t++)
	{
		Lanes *unit = NEW_ZEROED(host, Lanes, attribute->terms);
		Lanes *column = NEW_ZEROED(host, Lanes, attribute->terms);

		unit[t] = lanes_of(1);
		if (attribute->kind == ATTRIBUTE_NUMBER)
			knots_add_penalty(attribute->knots, lanes_of(1), unit, column);
		else
			column = unit;
		for (int other = 0; other < attribute->terms; other++)
			corner[other * stride + t] += penalty * LANE(column[other], 0);
	}
}

/* The predictions of a regression on the rows that are not multiples of "skipped". */
static double *
regress_densely(Host *host, const Sheet *sheet, double penalty, int skipped)
{
	const Attribute *list = sheet->attributes.list.items;
	int size = 1 + list[0].terms + list[1].terms + list[2].terms + list[3].terms;
	double *x = NEW_ARRAY(host, double, (int64_t) ROWS *(size + 1));
	double *matrix = NEW_ZEROED(host, double, (int64_t) size *(size + 1));
	double *prediction = NEW_ZEROED(host, double, ROWS);

	for (int row = 0, next = 0; row < ROWS; row++)
	{
		for (const Attribute *attribute = list; attribute < list + 4; attribute++)
		{
			for (int t = 0; t < attribute->terms; t++)
				x[next++] = entry_of(attribute, row, t);
		}
		x[next++] = 1;
		x[next++] = sheet->signal[row];
		for (int i = 0; row % skipped != 0 && i < size * (size + 1); i++)
			matrix[i] +=
				x[row * (size + 1) + i / (size + 1)] * x[row * (size + 1) + i % (size + 1)];
	}
	for (int a = 0, first = 0; a < 4; first += list[a++].terms)
		add_penalty(host, &list[a], penalty / sheet->weight[a],
					matrix + (int64_t) first * (size + 2), size + 1);
	eliminate(matrix, size);
	for (int i = 0; i < ROWS * size; i++)
		prediction[i / size] +=
			x[i / size * (size + 1) + i % size] * matrix[i % size * (size + 1) + size];
	return prediction;
}

static void
each_lane_solves_its_own_normal_equations(Host *host)
{
	Sheet *sheet = make_sheet(host);
	Ridge *ridge = ridge_create(host, &sheet->attributes);
	Lanes target[ROWS];
	Lanes use[ROWS];
	Lanes found[ROWS];
	RidgeProblem problem = {{.count = ROWS}, target, use, .tolerance = 1e-10f};

	for (int lane = 0; lane < LANE_COUNT; lane++)
	{
		ridge_set_penalty(ridge, lane, ldexp(0.05, lane), sheet->weight);
		for (int row = 0; row < ROWS; row++)
		{
			LANE(target[row], lane) = (float) sheet->signal[row];
			LANE(use[row], lane) = (float) (row % (lane + 2) != 0);
		}
	}
	ridge_fit(host, ridge, &problem);
	ridge_predict(ridge, problem.rows, found);
	for (int lane = 0; lane < LANE_COUNT; lane++)
	{
		double *expected = regress_densely(host, sheet, ldexp(0.05, lane), lane + 2);

		for (int row = 0; row < ROWS; row++)
			CHECK_NEAR(LANE(found[row], lane), expected[row], 2e-3);
	}
}

static void
knots_keep_the_order_of_any_numbers(Host *host)
{
	double numbers[1000] = {-INFINITY, -DBL_MAX, -1e-320, 0, 1e-320};

	/* Most are 1, and yet the others must get their knots. */
	for (int i = 5; i < LENGTH(numbers); i++)
		numbers[i] = i < 800 ? 1 : i < 998 ? exp(i - 700) : i == 998 ? DBL_MAX : INFINITY;

	Knots knots = knots_place(host, numbers, LENGTH(numbers));
	int64_t count = knots.count;

	CHECK(count > 20 && count < 60);
	for (int i = 1; i < LENGTH(numbers); i++)
		CHECK(knots_position(knots, numbers[i]) >= knots_position(knots, numbers[i - 1]));
	for (int k = 0; k < count; k++)
		CHECK(knots_position(knots, knots.items[k].value) == k && isfinite(knots.items[k].trend));
	CHECK(knots_position(knots, INFINITY) == count - 1);
	CHECK(knots_position(knots, NAN) == count);
}

static void
a_reduction_keeps_the_distances_of_flat_vectors(Host *host)
{
	enum
	{
		LONG = 100
	};
	Attributes attributes = {.rows = ROWS};
	const double *vectors[ROWS];
	double *short_form = NEW_ARRAY(host, double, (int64_t) ROWS *MOST_COORDINATES);

	for (int row = 0; row < ROWS; row++)
	{
		double *vector = NEW_ARRAY(host, double, LONG);

		for (int i = 0; i < LONG; i++)
			vector[i] = sin(row) * cos(i) + cos(3.0 * row) * sin(2.0 * i) + 0.01 * row * (i % 3);
		vectors[row] = vector;
	}

	const Attribute *made = attributes_add_vectors(host, &attributes, vectors, LONG);

	reduce_attribute(host, made, ROWS, short_form);
	for (int row = 1; row < ROWS; row++)
	{
		double before = 0;
		double after = 0;

		for (int i = 0; i < LONG; i++)
			before += squared(made->value[row * LONG + i] - made->value[i]);
		for (int i = 0; i < MOST_COORDINATES; i++)
			after += squared(short_form[row * MOST_COORDINATES + i] - short_form[i]);
		CHECK_NEAR(after, before, 1e-3 * before);
	}
}

static void
ranges_hold_nine_tenths_of_skewed_errors(Host *host)
{
	enum
	{
		COUNT = 4000
	};
	static const NumberScale scale = {0, 1, 0, 999, .count = COUNT};
	double *prediction = NEW_ARRAY(host, double, INT64_C(2) * COUNT);
	double *number = NEW_ARRAY(host, double, INT64_C(2) * COUNT);
	int32_t *same = NEW_ARRAY(host, int32_t, COUNT);
	uint8_t *part = NEW_ARRAY(host, uint8_t, COUNT);
	Band *bands = NEW_ARRAY(host, Band, COUNT);
	Random random = {8};
	int inside[2][2] = {0}; /* by whether the row is new, then whether it is large */

	for (int i = 0; i < 2 * COUNT; i++)
	{
		prediction[i] = 1 + 9 * (i % 2 + random_fraction(&random)) / 2;
		number[i] = prediction[i] * -log(1 - random_fraction(&random));
	}
	for (int i = 0; i < COUNT; i++)
	{
		same[i] = i;
		part[i] = (uint8_t) (i % FOLDS);
	}

	Dataset dataset = {host, .answers = {COUNT, 1, .row = same, .number = number, &scale},
					   &(Attributes){.rows = 2 * COUNT}};
	Ranges ranges =
		ranges_fit(host, (HeldOutNumbers){&dataset, COUNT, same, prediction, part, FOLDS}, bands);

	for (int i = 0; i < 2 * COUNT; i++)
	{
		Band band = i < COUNT ? bands[i] : ranges_at(&ranges, i, prediction[i]);
		double error = number[i] - prediction[i];

		inside[i / COUNT][i % 2] += band.below <= error && error <= band.above;
	}
	for (int i = 0; i < 2; i++)
	{
		CHECK_NEAR(inside[i][0] / (COUNT / 2.0), 0.9, 0.04);
		CHECK_NEAR(inside[i][1] / (COUNT / 2.0), 0.9, 0.04);
	}
}

/* What the work below is to do, and a number that sums up what it found. */
static SolverSettings settings;
static double answer;

static Dataset
pose_dataset(Host *host, const Sheet *sheet, Answers answers)
{
	Dataset dataset = {host, .answers = answers, &sheet->attributes, true};

	dataset.graph = make_edges(&dataset, &settings);
	dataset.solver = label_solver_create(host, dataset.graph, &settings);
	return dataset;
}

/* Every kind's scores at the rows of a set. */
static Scores *
gather_all(Host *host, const Dataset *dataset, TrainingSet *set)
{
	LabelSettings spread =
		settings_by_rule(dataset->solver, &dataset->answers, (LabelSettings){.beta = NAN});
	EvidencePlan plan = evidence_quickest_plan(dataset, kinds_of(host, dataset), spread);
	SolveLog log = {0};
	Scores *scores = scores_create(host, evidence_create(host, plan, dataset), set, 1, &log, NULL);

	scores_reserve(host, scores, dataset->answers.outputs);
	scores_fetch(scores, 0, &log, NULL);
	return scores;
}

/* In the clique model x solves (beta D + L) x = beta D a.  This takes a = value / d. */
static double *
spread_densely(Host *host, const Hypergraph *graph, const double *value, double mean)
{
	double beta = 0.5; /* the share of the rows that are known */
	double *matrix = NEW_ZEROED(host, double, (int64_t) ROWS *(ROWS + 1));
	double *x = NEW_ARRAY(host, double, ROWS);

	for (int e = 0; e < graph->edges; e++)
	{
		Term term = hypergraph_term(graph, e);

		for (int pair = 0; pair < term.size * term.size; pair++)
		{
			int v = term.members[pair / term.size];
			int other = term.members[pair % term.size];

			matrix[v * (ROWS + 1) + v] += (v != other) * (1 + beta) / term.size;
			matrix[v * (ROWS + 1) + other] -= (v != other) * 1.0 / term.size;
		}
	}
	for (int i = 0; i < KNOWN; i++)
		matrix[2 * i * (ROWS + 1) + ROWS] = beta * (value != NULL ? value[i] - mean : 1);
	eliminate(matrix, ROWS);
	for (int v = 0; v < ROWS; v++)
		x[v] = matrix[v * (ROWS + 1) + ROWS];
	return x;
}

static void
a_spread_is_a_weighted_mean(Host *host)
{
	Sheet *sheet = make_sheet(host);

	for (int in_lanes = 0; in_lanes < 2; in_lanes++)
	{
		settings = (SolverSettings){METHOD_CG, .model = MODEL_CLIQUE,
									.tolerance = in_lanes ? NAN : 1e-10, .max_epochs = 1000};

		Dataset dataset = pose_dataset(host, sheet, sheet->numbers);
		TrainingSet set = hold_out_nothing(host, &dataset);
		const Scores *scores = gather_all(host, &dataset, &set);
		const float *mean =
			scores_of(scores, 0, kinds_find(scores->evidence->plan.kinds, "spread")).of;
		double *total =
			spread_densely(host, dataset.graph->hypergraph, sheet->numbers.number, *set.mean);
		double *amount = spread_densely(host, dataset.graph->hypergraph, NULL, 0);
		double faint = 0.05 * typical_size(host, amount, ROWS);

		CHECK(set.rows == ROWS - KNOWN);
		for (int i = 0; i < set.rows; i++)
			CHECK_NEAR(mean[i], total[set.vertex[i]] / (amount[set.vertex[i]] + faint), 0.01);
	}
}

/* The evidence for a test's first fold, whose answers may first be spoiled. */
static Scores *
gather_for_fold(Host *host, const Sheet *sheet, Answers answers, bool edges_are_made, bool spoiled)
{
	int32_t *fold_of = deal_folds(host, &answers, FOLDS, 0);
	Dataset *dataset = NEW_ARRAY(host, Dataset, 1);
	TrainingSet *set = NEW_ARRAY(host, TrainingSet, 1);

	*dataset = pose_dataset(host, sheet, answers);
	dataset->answers = answers_sample(host, &answers, KNOWN, false);
	for (int32_t i = 0; spoiled && i < KNOWN; i++)
	{
		if (fold_of[i] == 0 && answers.number != NULL)
			((double *) dataset->answers.number)[i] = 3;
		else if (fold_of[i] == 0)
			((int32_t *) dataset->answers.label)[i] = 1;
	}
	if (edges_are_made)
		*dataset = pose_dataset(host, sheet, dataset->answers);
	dataset->edges_are_made = edges_are_made;
	dataset->scoring = answers.outputs > CANDIDATES ? SCORE_CANDIDATES : SCORE_ALL;
	*set = hold_out_fold(host, &dataset->answers, &(Folds){FOLDS, .of = fold_of}, 0);
	set->is_for_test = true;
	return gather_all(host, dataset_for_set(host, dataset, set), set);
}

/* This takes every producer in the table. */
static void
no_evidence_depends_on_held_out_answers(Host *host)
{
	Sheet *sheet = make_sheet(host);
	int32_t *of_many = NEW_ARRAY(host, int32_t, KNOWN);
	Answers tasks[] = {sheet->classes, sheet->tags, sheet->numbers, sheet->classes};

	for (int i = 0; i < KNOWN; i++)
		of_many[i] = 4 * sheet->classes.label[i] + i % 4;
	tasks[3].label = of_many;
	tasks[3].outputs = 4 * TAGS;
	settings =
		(SolverSettings){METHOD_CG, .model = MODEL_CLIQUE, .tolerance = NAN, .max_epochs = 100};
	for (int trial = 0; trial < 2 * LENGTH(tasks); trial++)
	{
		if (tasks[trial / 2].outputs > CANDIDATES)
			settings = (SolverSettings){METHOD_RCD, .tolerance = NAN, .max_epochs = 100};

		const Scores *kept = gather_for_fold(host, sheet, tasks[trial / 2], trial % 2, false);
		const Scores *spoiled = gather_for_fold(host, sheet, tasks[trial / 2], trial % 2, true);
		int64_t count = (int64_t) kept->wave * kept->places * kept->rows;
		int64_t nonzero = 0;

		for (int64_t i = 0; i < count; i++)
		{
			CHECK(kept->kept[i] == spoiled->kept[i]);
			nonzero += kept->kept[i] != 0;
		}
		CHECK(kept->places >= 5 && nonzero > count / 2);

		int trees = kinds_find(kept->evidence->plan.kinds, "trees");

		CHECK(trees >= 0 && *scores_of(kept, 0, kept->place[trees]).of != 0);
	}
}

static FilledIn
fill_sheet(Host *host, const Sheet *sheet, Answers answers, int top, bool held_out)
{
	return fill_in(pose_dataset(host, sheet, answers),
				   (FillRequest){top, NO_CLASS, .held_out = held_out},
				   NEW_ZEROED(host, SolveLog, 1));
}

static void
estimate_numbers(Host *host)
{
	Sheet *sheet = make_sheet(host);

	answer = fill_sheet(host, sheet, sheet->numbers, 0, true).estimates[1].high +
			 *find_giveaways(host, &sheet->attributes, &sheet->numbers);
}

static void
list_tags(Host *host)
{
	Sheet *sheet = make_sheet(host);

	answer = shortlist_next(fill_sheet(host, sheet, sheet->tags, 0, true).list, 1, 0)->value;
}

static void
list_classes(Host *host)
{
	Sheet *sheet = make_sheet(host);

	answer = shortlist_next(fill_sheet(host, sheet, sheet->classes, 2, false).list, 1, 1)->value;
}

/* As in test_unwinding.c, the sanitizers do most of the checking. */
static void
every_task_unwinds_and_ignores_threads(Host *host)
{
	void (*const tasks[])(Host *) = {estimate_numbers, list_tags, list_classes};

	(void) host;
	for (int t = 0; t < LENGTH(tasks); t++)
	{
		int64_t events = 0;

		settings =
			(SolverSettings){METHOD_CG, .model = MODEL_CLIQUE, .tolerance = NAN, .max_epochs = 100};
		CHECK(finishes_within(INT64_MAX, tasks[t]));

		double alone = answer;

		answer = NAN;
		settings.threads = 3;
		while (!finishes_within(events, tasks[t]))
			events += 1 + events / 5;
		CHECK(events > 100 && answer == alone);
	}
}

int
main(void)
{
	static const Test tests[] = {
		TEST(each_lane_solves_its_own_normal_equations),
		TEST(knots_keep_the_order_of_any_numbers),
		TEST(a_reduction_keeps_the_distances_of_flat_vectors),
		TEST(ranges_hold_nine_tenths_of_skewed_errors),
		TEST(a_spread_is_a_weighted_mean),
		TEST(no_evidence_depends_on_held_out_answers),
		TEST(every_task_unwinds_and_ignores_threads),
	};

	return run_tests(tests, LENGTH(tests));
}
