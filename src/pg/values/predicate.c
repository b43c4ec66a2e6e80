/*
 * predicate.c
 *		Testing two shapes, so that the answer depends on those two alone.
 *
 * PostGIS keeps a cache with the FmgrInfo that it is called through, and changes its algorithm for
 * a shape that it has been given twice running (GetGeomCache). The algorithms differ in their
 * answers, in what they fail on, and in what crashes them. So here the shapes choose the algorithm:
 *
 * 1. The core answers if the geometry is clear, if need be from stand-ins (stand_in.h).
 * 2. Otherwise PostGIS does, either "fresh", through a new FmgrInfo, or "primed", through one that
 *    is known to have a given one of the two shapes in its cache. It is not left to choose.
 *
 * docs/shapes.md lists the cases. Names in parentheses are of functions in PostGIS 3.3.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"
#include "utils/float.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "pg/values/operand.h"
#include "pg/values/place.h"
#include "pg/values/predicate.h"
#include "pg/values/stand_in.h"

/* A fresh call for two geographies measures every edge against every other. */
#define MAX_FRESH_EDGE_PAIRS 256

typedef enum Topology
{
	RELATION_OTHER, /* as &&, which reads only the boxes */
	RELATION_MEETS,
	RELATION_NEAR,
	RELATION_FIRST_ENCLOSES,
	RELATION_SECOND_ENCLOSES,
} Topology;

typedef struct Meaning
{
	const char *name;
	Topology relation;
	const char *for_members; /* holds for each member of an enclosed collection that has an area */
} Meaning;

static const Meaning meanings[] = {
    {"st_intersects", RELATION_MEETS, NULL},
    {"st_dwithin", RELATION_NEAR, NULL},
    {"st_distance", RELATION_NEAR, NULL},
    {"st_contains", RELATION_FIRST_ENCLOSES, "st_covers"},
    {"st_containsproperly", RELATION_FIRST_ENCLOSES, "st_containsproperly"},
    {"st_covers", RELATION_FIRST_ENCLOSES, "st_covers"},
    {"st_within", RELATION_SECOND_ENCLOSES, "st_covers"},
    {"st_coveredby", RELATION_SECOND_ENCLOSES, "st_covers"},
    {NULL, RELATION_OTHER, NULL},
};

/* One test. The operands are in the order of the function's arguments. */
typedef struct Call
{
	const FastPredicate *test;
	const Meaning *meaning;
	FastOperand *first;
	FastOperand *second;
	double distance;
} Call;

static const Meaning *
meaning_of(Oid function)
{
	static Oid known_function;
	static const Meaning *known = NULL;

	if (known == NULL || function != known_function)
	{
		char *name = get_func_name(function);

		if (name == NULL)
			elog(ERROR, "cache lookup failed for function %u", function);
		for (known = meanings; known->name != NULL && strcmp(known->name, name) != 0;)
			known++;
		known_function = function;
		pfree(name);
	}
	return known;
}

static bool
invoke(const Call *call, FmgrInfo *function, Datum first, Datum second)
{
	const FastPredicate *test = call->test;
	LOCAL_FCINFO(fcinfo, 4);
	short count = 2;
	Datum result;

	fcinfo->args[0] = (NullableDatum){.value = first};
	fcinfo->args[1] = (NullableDatum){.value = second};
	if (test->kind == FAST_TESTS_WITHIN)
		fcinfo->args[count++] = (NullableDatum){.value = Float8GetDatum(call->distance)};
	if (test->kind != FAST_TESTS_SHAPES && test->shape.geography)
		fcinfo->args[count++] = (NullableDatum){.value = BoolGetDatum(!test->on_sphere)};
	InitFunctionCallInfoData(*fcinfo, function, count, InvalidOid, NULL, NULL);

	result = FunctionCallInvoke(fcinfo);
	if (fcinfo->isnull)
		return false;
	if (test->kind == FAST_MEASURES_LESS)
		return float8_lt(DatumGetFloat8(result), call->distance);
	if (test->kind == FAST_MEASURES_AT_MOST)
		return float8_le(DatumGetFloat8(result), call->distance);
	return DatumGetBool(result);
}

/* Calls a function through a new FmgrInfo: first with the primer, if any, as its second shape. */
static bool
invoke_anew(const Call *call, Oid oid, Datum first, Datum second, const Datum *primer)
{
	MemoryContext context =
	    AllocSetContextCreate(CurrentMemoryContext, "fast_index predicate", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	FmgrInfo function;
	bool holds;

	fmgr_info(oid, &function);
	if (primer != NULL)
		invoke(call, &function, first, *primer);
	holds = invoke(call, &function, first, second);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(context);
	return holds;
}

static bool
ask_fresh(const Call *call, Datum first, Datum second)
{
	return invoke_anew(call, call->test->function, first, second, NULL);
}

/*
 * A second shape with which a fresh call is quick, cannot fail on an invalid polygon, and puts the
 * first in the cache. GEOS has a short cut for rectangles, and a geography meets itself at once.
 */
static Datum
primer_for(const Call *call, FastOperand *held)
{
	FastBytes rectangle;

	if (call->test->shape.geography)
		return held->tidy;
	fast_checked(fast_shape_whole_plane(held->shape, &rectangle));
	return fast_shape_datum(rectangle);
}

/*
 * For a function whose shapes can change places. The cache has one shape, and prefers the first
 * argument, so it keeps `held` for as long as that is the first in every call.
 */
static bool
ask_primed(const Call *call, FastOperand *held, Datum other)
{
	FmgrInfo *function = held->primed;
	bool holds;

	if (function != NULL && (held->primed_in_use || function->fn_oid != call->test->function))
	{
		held->primed = NULL;
		MemoryContextDelete(function->fn_mcxt);
	}
	held->primed_in_use = true;
	if (held->primed == NULL)
	{
		MemoryContext context =
		    AllocSetContextCreate(held->context, "fast_index predicate", ALLOCSET_DEFAULT_SIZES);

		function = MemoryContextAlloc(context, sizeof(FmgrInfo));
		fmgr_info_cxt(call->test->function, function, context);
		held->primed = function;
		invoke(call, function, held->tidy, primer_for(call, held));
	}
	holds = invoke(call, function, held->tidy, other);
	held->primed_in_use = false;
	return holds;
}

static bool
is_tidy(const FastOperand *operand)
{
	return operand->tidy == operand->stored;
}

static FastVerdict
judge_meeting(const Call *call, double distance, bool boxes_only)
{
	FastSurface surface =
	    *fast_surface_of(&call->test->shape, true, fast_shape_bytes(call->first->stored));
	FastVerdict verdict;

	fast_checked(fast_shape_meets(call->first->shape, call->second->shape, &surface, distance,
	                              boxes_only, &verdict));
	return verdict;
}

static FastVerdict
judge_distance(const Call *call)
{
	const FastPredicate *test = call->test;
	bool geography = test->shape.geography;
	double distance = call->distance;

	/* PostGIS refuses a negative tolerance for geometries, and to PostgreSQL all is below NaN. */
	if (distance < 0)
		return test->kind == FAST_TESTS_WITHIN && !geography ? FAST_MAYBE : FAST_NO;
	if (isnan(distance) && test->kind == FAST_TESTS_WITHIN)
		return FAST_NO;
	if (distance == 0 && test->kind == FAST_MEASURES_LESS)
		return FAST_NO;
	if (!isfinite(distance))
		return FAST_MAYBE;
	/* Between geometries, PostGIS measures only up to an empty member (lw_dist2d_recursive). */
	return judge_meeting(call, distance,
	                     !geography && !(is_tidy(call->first) && is_tidy(call->second)));
}

/* What the core can tell without PostGIS. */
static FastVerdict
judge(const Call *call)
{
	Topology relation = call->meaning->relation;
	FastOperand *outer = relation == RELATION_SECOND_ENCLOSES ? call->second : call->first;
	FastOperand *inner = relation == RELATION_SECOND_ENCLOSES ? call->first : call->second;
	FastVerdict verdict;

	if (relation == RELATION_MEETS)
		return judge_meeting(call, 0, false);
	if (relation == RELATION_NEAR)
		return judge_distance(call);

	/*
	 * ST_Covers has one algorithm for geographies, and that one has rules of its own. It finds no
	 * empty member covered, unless it crashes on one (lwgeom_covers_lwgeom_sphere).
	 */
	if (call->test->shape.geography)
		return is_tidy(inner) ? judge_meeting(call, 0, true) : FAST_NO;
	fast_checked(fast_shape_encloses(outer->shape, inner->shape, &verdict));
	return verdict;
}

/* It pays only for a post, which is tested again and again. */
static FastVerdict
judge_stand_ins(const Call *call)
{
	const FastShapeType *type = &call->test->shape;
	const FastOperand *place = call->test->region_second ? call->first : call->second;
	Topology relation = call->meaning->relation;

	if (type->geography || relation == RELATION_NEAR || place->traits.plain)
		return FAST_MAYBE;
	if (relation == RELATION_MEETS)
		return fast_stand_ins_meet(type, call->first, call->second);
	return relation == RELATION_FIRST_ENCLOSES
	           ? fast_stand_in_encloses(type, call->first, call->second)
	           : fast_stand_in_encloses(type, call->second, call->first);
}

static bool
is_ordinary_geography(const FastOperand *operand)
{
	bool guessed;

	fast_checked(fast_shape_has_guessed_inside(operand->shape, &guessed));
	return operand->traits.plain && !guessed;
}

/*
 * The primed algorithm is the quicker for large geographies. It also finds a point in the smaller
 * side of a very large ring, where the fresh one goes by the ring's first edge (lwpoly_pt_outside),
 * and does not take any two edges of no length to meet (edge_intersects).
 */
static bool
geographies_are_near(const Call *call)
{
	FastOperand *first = call->first;
	FastOperand *second = call->second;
	bool first_larger = first->traits.vertices >= second->traits.vertices;

	if (first->traits.entangled || second->traits.entangled ||
	    (first->traits.vertices * second->traits.vertices <= MAX_FRESH_EDGE_PAIRS &&
	     is_ordinary_geography(first) && is_ordinary_geography(second)))
		return ask_fresh(call, first->tidy, second->tidy);
	return first_larger ? ask_primed(call, first, second->tidy)
	                    : ask_primed(call, second, first->tidy);
}

/* The next member of a collection, or the whole of any other shape; false after the last. */
static bool
get_part(FastOperand *operand, size_t number, Datum *part, FastShapeKind *kind)
{
	FastBytes member;

	if (operand->traits.kind != FAST_COLLECTION)
	{
		*part = operand->tidy;
		*kind = operand->traits.kind;
		return number == 0;
	}
	CHECK_FOR_INTERRUPTS();
	fast_checked(fast_shape_member(operand->shape, number, &member, kind));
	if (member.data != NULL)
		*part = fast_shape_datum(member);
	return member.data != NULL;
}

static void
free_part(const FastOperand *operand, Datum part)
{
	if (part != operand->tidy)
		pfree(DatumGetPointer(part));
}

/*
 * Points are tested fresh: the primed test of a polygon skips short edges (point_in_ring_rtree).
 * All else is primed, since GEOS's fresh test fails on polygons that cross themselves or each other
 * and overlooks lines of no length. Its primed test misses the points of a collection.
 */
static bool
geometries_intersect(const Call *call, FastOperand *larger, FastOperand *smaller)
{
	Oid function = call->test->function;
	Datum primer = primer_for(call, larger);
	Datum a;
	Datum b;
	FastShapeKind kind_a;
	FastShapeKind kind_b;
	bool holds = false;

	for (size_t i = 0; !holds && get_part(larger, i, &a, &kind_a); i++)
	{
		for (size_t j = 0; !holds && get_part(smaller, j, &b, &kind_b); j++)
		{
			if (kind_a == FAST_POINTS)
				holds =
				    invoke_anew(call, function, b, a, kind_b == FAST_OTHER_SHAPE ? &primer : NULL);
			else if (kind_a == FAST_POLYGONS && kind_b == FAST_POINTS)
				holds = ask_fresh(call, a, b);
			else if (a == larger->tidy && larger->traits.plain)
				holds = ask_primed(call, larger, b);
			else
				holds = invoke_anew(call, function, a, b, &primer);
			free_part(smaller, b);
		}
		free_part(larger, a);
	}
	return holds;
}

/* GEOS's fresh test fails on a collection whose polygons overlap, but not on each of them. */
static bool
geometry_encloses(const Call *call, FastOperand *outer, FastOperand *inner)
{
	Oid function;
	Datum part;
	FastShapeKind kind;
	bool holds = true;

	if (inner->traits.kind != FAST_COLLECTION || inner->traits.polygons < 2 ||
	    inner->traits.entangled || !outer->traits.plain)
		return ask_fresh(call, call->first->tidy, call->second->tidy);
	function = fast_postgis_function(&call->test->shape, call->meaning->for_members, false, false);
	for (size_t i = 0; holds && get_part(inner, i, &part, &kind); i++)
	{
		holds = invoke_anew(call, function, outer->tidy, part, NULL);
		free_part(inner, part);
	}
	return holds;
}

static bool
can_be_primed(const FastOperand *geometry)
{
	return geometry->traits.whole &&
	       !(geometry->traits.entangled && geometry->traits.kind == FAST_COLLECTION);
}

static bool
ask_postgis(const Call *call)
{
	FastOperand *first = call->first;
	FastOperand *second = call->second;
	Topology relation = call->meaning->relation;

	if (call->test->shape.geography)
		return relation == RELATION_MEETS || relation == RELATION_NEAR
		           ? geographies_are_near(call)
		           : ask_fresh(call, first->tidy, second->tidy);
	if (relation == RELATION_NEAR)
		return ask_fresh(call, first->stored, second->stored); /* which has no cache */
	if (relation == RELATION_FIRST_ENCLOSES)
		return geometry_encloses(call, first, second);
	if (relation == RELATION_SECOND_ENCLOSES)
		return geometry_encloses(call, second, first);
	if (!can_be_primed(first) || !can_be_primed(second))
		return ask_fresh(call, first->tidy, second->tidy);
	return first->traits.vertices >= second->traits.vertices
	           ? geometries_intersect(call, first, second)
	           : geometries_intersect(call, second, first);
}

static bool
is_point(const FastOperand *operand)
{
	return operand->traits.vertices == 1 && operand->traits.kind == FAST_POINTS && is_tidy(operand);
}

static int32
srid_of(const FastOperand *operand)
{
	return fast_shape_srid(fast_shape_bytes(operand->stored));
}

bool
fast_predicate_holds(const FastPredicate *test, Datum region, Datum place, double distance)
{
	Call call = {.test = test, .meaning = meaning_of(test->function), .distance = distance};
	FastVerdict verdict;

	if (call.meaning->relation == RELATION_OTHER)
		return test->region_second ? ask_fresh(&call, place, region)
		                           : ask_fresh(&call, region, place);
	call.first = test->region_second ? fast_place_operand(place) : fast_region_operand(region);
	call.second = test->region_second ? fast_region_operand(region) : fast_place_operand(place);

	/* PostGIS has the error for mixed SRIDs, and is as quick as the core to measure two points. */
	if (srid_of(call.first) != srid_of(call.second) ||
	    (call.meaning->relation == RELATION_NEAR && is_point(call.first) && is_point(call.second)))
		return ask_fresh(&call, call.first->stored, call.second->stored);

	if ((verdict = judge(&call)) == FAST_MAYBE)
		verdict = judge_stand_ins(&call);
	return verdict == FAST_MAYBE ? ask_postgis(&call) : verdict == FAST_YES;
}
