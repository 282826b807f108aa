/*
 * subjects.h
 *	  The subjects of a question whose answer is a list for each, and how threads share them.
 *
 * Only the calling thread may return results.  So the threads answer a wave of subjects, the caller
 * takes their lists, and the next wave uses the same memory.
 */
#ifndef QDSFM_CORE_SUBJECTS_H
#define QDSFM_CORE_SUBJECTS_H

#include "core/base/numbers.h"
#include "core/base/sort.h"
#include "core/base/team.h"

#define RESULTS_PER_WAVE 200000
#define SUBJECTS_PER_JOB 16

/* A subject is some distinct vertices, each with its share of the subject's weight. */
typedef struct Subjects
{
	int32_t count;
	const int64_t *start; /* NULL if subject v is just vertex v */
	const Ranked *member; /* from member[start[s]] up to member[start[s + 1]] */
} Subjects;

static inline int64_t
subjects_per_wave(int32_t subjects, int32_t results_each, int threads)
{
	return smaller_count(RESULTS_PER_WAVE / results_each + threads, subjects);
}

static inline Jobs
wave_from(int64_t first, int64_t per_wave, int32_t subjects)
{
	return (Jobs){first, smaller_count(first + per_wave, subjects), SUBJECTS_PER_JOB};
}

#endif
