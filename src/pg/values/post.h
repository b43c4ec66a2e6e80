/*
 * post.h
 *		A query's conditions on an index's keys, as a post for the core.
 *
 *	fast_begin_post(&query, index);
 *	exact = fast_add_test(&query, &test, &arguments);	once for each condition
 *
 * The core then finds every row for which all the conditions hold. Where a test was not exact, or a
 * row is in doubt, it may find others too.
 */
#ifndef FAST_POST_H
#define FAST_POST_H

#include "access/stratnum.h"

#include "pg/values/terms.h"

#define FAST_MAX_POST_TERMS 1000000

/* How a condition relates a key to its argument, x. */
typedef enum FastForm
{
	FAST_IS_NULL, /* no value passes */
	FAST_LESS = BTLessStrategyNumber,
	FAST_AT_MOST = BTLessEqualStrategyNumber,
	FAST_EQUAL = BTEqualStrategyNumber,
	FAST_AT_LEAST = BTGreaterEqualStrategyNumber,
	FAST_GREATER = BTGreaterStrategyNumber,
	FAST_AMONG,        /* key = ANY (x) */
	FAST_HAS,          /* x = ANY (key) */
	FAST_HAS_ALL,      /* key @> x, of arrays */
	FAST_SHARES,       /* key && x */
	FAST_SUBSET,       /* key <@ x */
	FAST_MATCHED,      /* x @@ key */
	FAST_HAS_LEXEMES,  /* array_to_tsvector(x) @@ key */
	FAST_COVERS_VALUE, /* key @> x, of a range */
	FAST_COVERS_RANGE,
	FAST_MEETS_RANGE, /* key && x */
	FAST_PLACED,      /* a test of two shapes */
} FastForm;

/* It holds no pointers, so that a plan can keep its bytes. */
typedef struct FastTest
{
	int key; /* its number in the index */
	FastForm form;
	FastValueType type; /* of x, or of its elements */
	bool blank_passes;  /* as in "cardinality(key) = 0 OR ..." */
	bool loose;         /* it holds for fewer rows than the form says */

	/* For FAST_PLACED. */
	FastPlaceTest place_test;
	bool on_sphere;    /* the distance is not measured on the spheroid */
	bool strictly;     /* it is a limit that must not be reached */
	bool empty_passes; /* an empty region may; x is not empty */
} FastTest;

typedef struct FastArguments
{
	NullableDatum x;
	NullableDatum distance; /* a float8, for FAST_WITHIN */
	bool null_passes;
} FastArguments;

typedef struct FastQuery
{
	FastIndex *index;
	FastPost post;
	bool hopeless;     /* no row can pass */
	FastReason reason; /* why the index cannot be asked */
	size_t most_terms; /* in any field */
	FastPostField fields[FAST_MAX_FIELDS];
	FastInterval intervals[FAST_MAX_COLUMNS];
} FastQuery;

/* Starts a post that every row passes. */
extern void fast_begin_post(FastQuery *query, FastIndex *index);

/*
 * Returns whether the test is exact. The place and each field take one test, and other keys any
 * number. The post points into the arguments, and into the current memory context.
 */
extern bool fast_add_test(FastQuery *query, const FastTest *test, const FastArguments *arguments);

#endif
