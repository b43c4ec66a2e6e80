/*
 * predicate.h
 *		PostGIS's tests of two shapes. PostGIS is called through fmgr and not linked.
 */
#ifndef FAST_PREDICATE_H
#define FAST_PREDICATE_H

#include "pg/catalog/postgis.h"

typedef enum FastPredicateKind
{
	FAST_TESTS_SHAPES,     /* as ST_Intersects(a, b), ST_Covers(a, b) or a && b */
	FAST_TESTS_WITHIN,     /* ST_DWithin(a, b, distance) */
	FAST_MEASURES_LESS,    /* ST_Distance(a, b) < distance */
	FAST_MEASURES_AT_MOST, /* ST_Distance(a, b) <= distance */
} FastPredicateKind;

/* A condition on a row's region and a post's place, which are of one type. */
typedef struct FastPredicate
{
	FastShapeType shape;
	FastPredicateKind kind;
	Oid function;
	bool region_second; /* among the function's arguments */
	bool on_sphere;     /* a geography's use_spheroid is false */
} FastPredicate;

/*
 * Whether it is true, and neither false nor null. The answer does not depend on earlier calls. Either
 * shape may be toasted. It may leave garbage in the current memory context.
 */
extern bool fast_predicate_holds(const FastPredicate *test, Datum region, Datum place,
                                 double distance);

#endif
