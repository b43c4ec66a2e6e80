/*
 * provisional.h
 *		Having plans made again that were made while an index was not at its best.
 */
#ifndef FAST_PROVISIONAL_H
#define FAST_PROVISIONAL_H

#include "nodes/pathnodes.h"

#include "pg/match/probe.h"

/* If the index is unavailable, unloaded or partly missing, the plan is kept for about a second. */
extern void fast_depend_on_outlook(PlannerInfo *root, const FastOutlook *outlook);

#endif
