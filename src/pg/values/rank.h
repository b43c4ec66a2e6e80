/*
 * rank.h
 *		Numbers, dates and times as integers in the same order.
 *
 * Equal values have one rank, and a greater value never has a lower one. Most ranks stand for one
 * value. The others stand for all the values between two of those, and a row that has such a value
 * must be rechecked.
 */
#ifndef FAST_RANK_H
#define FAST_RANK_H

#include "access/stratnum.h"

#include "api/fast.h"

typedef struct FastRank
{
	int64 rank;
	bool exact;
} FastRank;

/* For a type that is FAST_ORDERED. */
extern FastRank fast_rank_of(Oid type, Datum value);

/* The ranks of one type that a value of the same or another type may equal. */
typedef struct FastPosition
{
	int64 low;    /* all below it are less than the value */
	int64 high;   /* all above it are greater; low - 1 if the value lies between two */
	bool equal;   /* those from low to high are equal to it, and not merely near */
	bool recheck; /* and some of those near it are exact, so their rows do not ask for a recheck */
} FastPosition;

/* Whether fast_locate() takes these types. It compares them as PostgreSQL's implicit casts do. */
extern bool fast_can_locate(Oid key_type, Oid value_type);
extern FastPosition fast_locate(Oid key_type, Oid value_type, Datum value);

/* Takes out of the interval the ranks for which "key <strategy> value" cannot hold. */
extern void fast_narrow(FastInterval *interval, StrategyNumber strategy, FastPosition position);

static inline void
fast_narrow_to_nothing(FastInterval *interval)
{
	interval->low = PG_INT64_MAX;
	interval->high = PG_INT64_MIN;
}

/* A range's first and last point, on a scale that has a point between any two exact values. */
typedef struct FastSpan
{
	int64 first;
	int64 last;
	bool empty;
	bool exact;
} FastSpan;

extern FastSpan fast_span_of_range(Oid subtype, Datum range);
extern FastSpan fast_span_of_value(Oid type, Datum value);

#endif
