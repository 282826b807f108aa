/*
 * label_classes.h
 *	  Warn of classes that are probably not what the user meant.
 */
#ifndef QDSFM_LABEL_CLASSES_H
#define QDSFM_LABEL_CLASSES_H

#include "core/learn/answers.h"
#include "pg/source/source.h"

typedef enum LabelUse
{
	LABELS_TO_PREDICT,
	LABELS_TO_SCORE, /* one class is enough */
	LABELS_TO_TEST,	 /* every vertex may have one */
	LABELS_OF_COLUMN /* likewise, and they could be predicted as numbers instead */
} LabelUse;

extern void check_classes(const LoadedGraph *loaded, const VertexRows *rows, const Answers *labels,
						  LabelUse use);

/* The same for tags, which the rows have so many times in all. */
extern void check_tags(Host *host, const VertexRows *rows, int64 uses);

#endif
