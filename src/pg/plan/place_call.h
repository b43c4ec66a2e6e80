/*
 * place_call.h
 *		Recognising PostGIS's tests of two shapes.
 */
#ifndef FAST_PLACE_CALL_H
#define FAST_PLACE_CALL_H

#include "nodes/primnodes.h"

#include "pg/values/predicate.h"

/* What it says of two shapes that a test holds. */
typedef enum FastProximity
{
	FAST_INTERSECT,
	FAST_AT_LEAST_INTERSECT,
	FAST_BOUNDS_MEET,
	FAST_WITHIN_DISTANCE,
} FastProximity;

typedef struct FastPlaceCall
{
	FastPredicate predicate; /* with the region first, until the caller says otherwise */
	FastProximity proximity;
	Expr *shapes[2];
	Expr *distance;    /* a float8, or NULL */
	bool empty_passes; /* it may also hold for an empty region */
} FastPlaceCall;

extern bool fast_read_place_call(Expr *expression, FastPlaceCall *call);

/*
 * Reads a limit on ST_DistanceSpheroid of two geometries as a test of geographies that finds at
 * least the same rows. That test is for searching only: its predicate cannot be run.
 */
extern bool fast_read_spheroid_call(Expr *expression, FastPlaceCall *call);

/* A function or operator. */
typedef struct FastCallParts
{
	Oid function;
	Oid opno; /* or invalid */
	Oid collation;
	List *arguments;
} FastCallParts;

extern bool fast_read_call(Expr *expression, FastCallParts *call);

#endif
