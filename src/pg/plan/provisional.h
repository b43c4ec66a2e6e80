/*
 * provisional.h
 *		Having plans made again that were made while an index was not at its best.
 */
#ifndef FAST_PROVISIONAL_H
#define FAST_PROVISIONAL_H

#include "nodes/pathnodes.h"

#include "pg/match/probe.h"

/* Whether the index is available, loaded and whole. */
static inline bool
fast_is_at_its_best(const FastOutlook *outlook)
{
	return outlook->reason == FAST_ANSWERED && outlook->entries >= 0 && outlook->missing_pages == 0;
}

/* If it is not, the plan is kept for about a second. */
extern void fast_depend_on_outlook(PlannerInfo *root, const FastOutlook *outlook);

/* Keeps every plan that has looked at an index for only about a second more. */
extern void fast_doubt_plans(void);

#endif
