/*
 * labelling.h
 *	  Read the options, labels and edges of the functions that take labels.
 */
#ifndef QDSFM_LABELLING_H
#define QDSFM_LABELLING_H

#include "core/learn/single/single.h"
#include "pg/functions/common/label_classes.h"
#include "pg/runtime/report.h"

typedef struct Labelling
{
	Request *request;

	/* From the options.  The last two are NULL unless they were saved there. */
	LabelSettings given;
	Calibration *calibration;
	Jsonb *saved_blend;
	bool held_out;

	/* After labelling_load(). */
	LoadedGraph *loaded;
	Report *report;
	Dataset dataset;
	const IdMap *class_ids;
	int64 reserved_bytes; /* what the function will need besides the predictor */
} Labelling;

extern const OptionSpec label_options[];
extern const OptionSpec calibration_option[];
extern const OptionSpec blend_option[];
extern const OptionSpec held_out_option[];

/* What every function that takes labels lists in its descriptor. */
#define LABEL_OPTIONS                                                                              \
	edge_option_specs, solver_option_specs, sharded_option, label_options, calibration_option,     \
		blend_option

#define NO_BETA_ARGUMENT (-1)

/* Begin the call, and read its options and its argument "beta", if it has one. */
extern Labelling *labelling_begin(FunctionCallInfo fcinfo, const Descriptor *function,
								  int beta_position);

/* Read the first two arguments, edges and labels, and get ready to solve. */
extern void labelling_load(Labelling *labelling, LabelUse use);

/* Make the predictor a blend and return true, unless the options or the input rule one out. */
extern bool labelling_blend(Labelling *labelling, Predictor *predictor, bool is_evaluating);

/* A blend if there can be one, or else the best single setting. */
extern Predictor labelling_choose(Labelling *labelling);

/* Keep the reports of a call that used this predictor, and end the call. */
extern Datum labelling_end(Labelling *labelling, const Predictor *predictor);

/* The options that would give this predictor's labels again. */
extern Jsonb *labelling_settings(const Labelling *labelling, SolverSettings solver,
								 Predictor predictor);

static inline Datum
labelling_class(const Labelling *labelling, int32 class_id)
{
	return id_to_text(id_map_id(labelling->class_ids, class_id));
}

#endif
