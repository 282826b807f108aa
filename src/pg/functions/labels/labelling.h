/*
 * labelling.h
 *	  The start that all functions over labels share.
 */
#ifndef QDSFM_LABELLING_H
#define QDSFM_LABELLING_H

#include "core/tasks/labels/choose.h"
#include "pg/functions/labels/label_classes.h"

typedef struct Labelling
{
	Analysis *analysis;
	LabelSettings settings;
	NumberList calibration;
	Labels labels;
	const IdMap *class_ids;
	Spreader *spreader;
} Labelling;

#define NO_BETA_ARGUMENT (-1)

/* Read the options. */
extern Labelling *labelling_begin(FunctionCallInfo fcinfo, const char *function, int beta_position);

/* Read the first two arguments, edges and labels, and get ready to solve. */
extern void labelling_load(Labelling *labelling, LabelUse use);

/* Settle what the user left unset. */
extern void labelling_choose(Labelling *labelling);

/* Put a candidate's settings in force, with its calibration. */
extern void labelling_adopt(Labelling *labelling, const Evaluation *evaluation, int candidate);

/* Returns false if there is none in force. */
extern bool labelling_calibration(const Labelling *labelling, Calibration *calibration);

static inline Datum
labelling_class(const Labelling *labelling, int32 class_id)
{
	return id_to_text(id_map_id(labelling->class_ids, class_id));
}

#endif
