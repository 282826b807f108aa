/*
 * test_attributes.c
 *	  Regressions on attributes, and the blends that use them, against plain dense arithmetic.
 */
#include "core/base/random.h"
#include "core/tasks/attributes/alike.h"
#include "core/tasks/attributes/giveaway.h"
#include "core/tasks/attributes/knots.h"
#include "core/tasks/attributes/reduce.h"
#include "core/tasks/attributes/relevance.h"
#include "core/tasks/attributes/ridge.h"
#include "core/tasks/labels/top_classes.h"
#include "core/tasks/values/predict_numbers.h"
#include "core/tasks/values/predict_tags.h"
#include "core/tasks/values/ranges.h"
#include "core/tasks/values/value_spread.h"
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
	sheet->numbers = (Answers){KNOWN, 1, row, hash, .number = number};
	sheet->classes = (Answers){KNOWN, TAGS, row, hash, NULL, start, tag};
	attributes_weigh(host, &sheet->attributes, &sheet->numbers);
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
			knots_add_penalty(attribute, lanes_of(1), unit, column);
		else
			column = unit;
		for (int other = 0; other < attribute->terms; other++)
			corner[other * stride + t] += penalty / attribute->weight * LANE(column[other], 0);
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
		add_penalty(host, &list[a], penalty, matrix + (int64_t) first * (size + 2), size + 1);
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
	Ridge *ridge = ridge_create(host, host, &sheet->attributes);
	Lanes target[ROWS];
	Lanes use[ROWS];
	Lanes found[ROWS];
	const double *weight = find_weights(host, &sheet->attributes, &sheet->numbers, NULL);
	RidgeProblem problem = {{.count = ROWS}, target, use, .tolerance = 1e-10f};

	for (int lane = 0; lane < LANE_COUNT; lane++)
	{
		ridge_set_penalty(ridge, lane, ldexp(0.05, lane), weight);
		for (int row = 0; row < ROWS; row++)
		{
			LANE(target[row], lane) = (float) sheet->signal[row];
			LANE(use[row], lane) = (float) (row % (lane + 2) != 0);
		}
	}
	ridge_fit(ridge, &problem);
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
	int32_t count;

	/* Most are 1, and yet the others must get their knots. */
	for (int i = 5; i < LENGTH(numbers); i++)
		numbers[i] = i < 800 ? 1 : i < 998 ? exp(i - 700) : i == 998 ? DBL_MAX : INFINITY;

	Knot *knots = knots_place(host, numbers, LENGTH(numbers), &count);

	CHECK(count > 20 && count < 60);
	for (int i = 1; i < LENGTH(numbers); i++)
		CHECK(knots_position(knots, count, numbers[i]) >=
			  knots_position(knots, count, numbers[i - 1]));
	for (int k = 0; k < count; k++)
		CHECK(knots_position(knots, count, knots[k].value) == k && isfinite(knots[k].trend));
	CHECK(knots_position(knots, count, INFINITY) == count - 1);
	CHECK(knots_position(knots, count, NAN) == count);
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
	double *prediction = NEW_ARRAY(host, double, INT64_C(2) * COUNT);
	double *error = NEW_ARRAY(host, double, INT64_C(2) * COUNT);
	Random random = {8};
	int inside[2] = {0};

	for (int i = 0; i < 2 * COUNT; i++)
	{
		prediction[i] = 1 + 9 * (i % 2 + random_fraction(&random)) / 2;
		error[i] = prediction[i] * (-log(1 - random_fraction(&random)) - 1);
	}

	Ranges ranges = ranges_fit(host, prediction, error, COUNT);

	for (int i = COUNT; i < 2 * COUNT; i++)
	{
		Band band = ranges_at(&ranges, prediction[i]);

		inside[i % 2] += band.below <= error[i] && error[i] <= band.above;
	}
	CHECK_NEAR(inside[0] / (COUNT / 2.0), 0.9, 0.04);
	CHECK_NEAR(inside[1] / (COUNT / 2.0), 0.9, 0.04);
}

/* What the work below is to do, and a number that sums up what it found. */
static SolverSettings settings;
static double answer;

static ValueTask
pose_task(Host *host, const Sheet *sheet, const Answers *answers)
{
	Graph *graph = graph_prepare(host, join_alike_rows(host, &sheet->attributes, 0, SIMD_AUTO));

	return (ValueTask){host,
					   graph,
					   settings,
					   &sheet->attributes,
					   answers,
					   true,
					   NEW_ZEROED(host, SolveLog, 1),
					   NEW_ZEROED(host, Outcome, 1)};
}

/* In the clique model x solves (beta D + L) x = beta D a.  This takes a = value / d. */
static double *
spread_densely(Host *host, const ValueSpread *spread, const double *value)
{
	const Hypergraph *graph = spread->task->graph->hypergraph;
	double *matrix = NEW_ZEROED(host, double, (int64_t) ROWS *(ROWS + 1));
	double *x = NEW_ARRAY(host, double, ROWS);

	for (int e = 0; e < graph->edges; e++)
	{
		Term term = hypergraph_term(graph, e);

		for (int pair = 0; pair < term.size * term.size; pair++)
		{
			int v = term.members[pair / term.size];
			int other = term.members[pair % term.size];

			matrix[v * (ROWS + 1) + v] += (v != other) * (1 + spread->beta) / term.size;
			matrix[v * (ROWS + 1) + other] -= (v != other) * 1.0 / term.size;
		}
	}
	for (int i = 0; i < KNOWN; i++)
		matrix[2 * i * (ROWS + 1) + ROWS] = spread->beta * (value != NULL ? value[i] : 1);
	eliminate(matrix, ROWS);
	for (int v = 0; v < ROWS; v++)
		x[v] = matrix[v * (ROWS + 1) + ROWS];
	return x;
}

static void
a_spread_is_a_weighted_mean(Host *host)
{
	Sheet *sheet = make_sheet(host);
	Lanes value[KNOWN];
	Lanes mean[ROWS];

	for (int i = 0; i < KNOWN; i++)
		value[i] = lanes_of((float) sheet->numbers.number[i]);
	for (int in_lanes = 0; in_lanes < 2; in_lanes++)
	{
		settings = (SolverSettings){METHOD_CG, .model = MODEL_CLIQUE,
									.tolerance = in_lanes ? NAN : 1e-10, .max_epochs = 1000};

		ValueTask task = pose_task(host, sheet, &sheet->numbers);
		ValueFolds folds = value_folds_deal(host, &task);
		ValueSpread spread = value_spread_create(host, &task, &folds);
		SpreadWork work = {.space = lane_space_create(host, host, &portable_lane_kernel, ROWS)};
		double *total = spread_densely(host, &spread, sheet->numbers.number);
		double *amount = spread_densely(host, &spread, NULL);
		double faint = 0.05 * typical_size(host, amount, ROWS);

		CHECK((spread.lanes != NULL) == in_lanes);
		if (in_lanes)
			work.solve = lane_solve_create(host, spread.lanes, &work.space);
		value_spread_measure(&spread, host, &work);
		spread_values(&spread, &work, value, folds.sets, mean);
		for (int row = 0; row < ROWS; row++)
			CHECK_NEAR(LANE(mean[row], ALL_ANSWERS), total[row] / (amount[row] + faint), 0.01);
	}
}

static void
estimate_numbers(Host *host)
{
	Sheet *sheet = make_sheet(host);
	ValueTask task = pose_task(host, sheet, &sheet->numbers);
	NumberScale scale = {0, 1, -9, 9, .count = KNOWN};

	answer = predict_numbers(&task, &scale, &(FitRows){0})[1].high +
			 *find_giveaways(host, &sheet->attributes, &sheet->numbers);
}

static void
list_tags(Host *host)
{
	Sheet *sheet = make_sheet(host);
	ValueTask task = pose_task(host, sheet, &sheet->classes);
	Shortlist *list = shortlist_create(host, ROWS, 1, 0.1);

	predict_tags(&task, list, &(FitRows){0});
	answer = shortlist_entry(list, 1, 0)->value;
}

static void
list_classes(Host *host)
{
	Sheet *sheet = make_sheet(host);
	ValueTask task = pose_task(host, sheet, &sheet->classes);
	Labels labels = answers_to_labels(host, &sheet->classes, &sheet->attributes);
	LabelSolver *solver = label_solver_create(host, task.graph, &settings);
	LabelModel model = {.settings = {.beta = NAN, .readout = READOUT_BLEND}};
	Shortlist *list = shortlist_create(host, ROWS, 2, INFINITY);

	solver->attributes = &sheet->attributes;
	CHECK(model_make_blend(&model, solver, &labels, 0, task.log, NULL) == OBSTACLE_NONE);
	list_top_classes(&model, solver, &labels, false, list, task.log, task.total);
	answer = shortlist_entry(list, 1, 1)->value;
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
		TEST(every_task_unwinds_and_ignores_threads),
	};

	return run_tests(tests, LENGTH(tests));
}
