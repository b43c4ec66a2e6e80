/*
 * stand_in.c
 *		Judging geometries that are not plain, by plain ones that stand in for them.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "lib/ilist.h"
#include "utils/memutils.h"

#include "api/collapsed.h"
#include "pg/values/place.h"
#include "pg/values/stand_in.h"

/* What LWGEOM2GEOS passes to lwgeom_stroke. */
#define SEGMENTS_PER_QUADRANT 32

typedef struct Parts
{
	FastShape *sound; /* NULL if nothing can stand in */
	FastShape *collapsed;
} Parts;

/* It is in the operand's memory context, and goes when that is reset. */
typedef struct StandIn
{
	const FastOperand *operand;
	Parts parts;
	bool complete; /* no error has cut its making short */
	MemoryContextCallback callback;
	dlist_node node;
} StandIn;

static dlist_head stand_ins = DLIST_STATIC_INIT(stand_ins);

static void
forget_parts(Parts *parts)
{
	fast_shape_destroy(parts->sound);
	fast_shape_destroy(parts->collapsed);
	*parts = (Parts){0};
}

static void
forget_stand_in(void *argument)
{
	StandIn *stand_in = argument;

	forget_parts(&stand_in->parts);
	dlist_delete(&stand_in->node);
}

static Datum
without_curves(const FastShapeType *geometry, Datum value)
{
	Oid types[] = {geometry->type, FLOAT8OID, INT4OID, INT4OID};

	return OidFunctionCall4(
	    fast_postgis_function_of(geometry, "st_curvetoline", types, lengthof(types)), value,
	    Float8GetDatum(SEGMENTS_PER_QUADRANT), Int32GetDatum(0), Int32GetDatum(0));
}

/* Returns whether the value is plain. */
static bool
read_part(FastShape **part, FastBytes value)
{
	FastShapeTraits traits;

	if (value.length == 0)
		return false;
	if ((*part = fast_shape_create()) == NULL)
		fast_checked(FAST_NO_MEMORY);
	fast_checked(fast_shape_read(*part, value, &traits));
	return traits.plain;
}

static void
make_parts(Parts *parts, const FastShapeType *geometry, const FastOperand *operand)
{
	FastBytes value = fast_shape_bytes(
	    operand->traits.entangled ? without_curves(geometry, operand->tidy) : operand->tidy);
	FastBytes sound;
	FastBytes collapsed;

	if (operand->traits.entangled && read_part(&parts->sound, value))
		return;
	forget_parts(parts);
	fast_checked(fast_part_collapsed(
	    value, MemoryContextAllocHuge(CurrentMemoryContext, FAST_PARTED_LENGTH(value.length)),
	    &sound, &collapsed));
	read_part(&parts->sound, sound);
	read_part(&parts->collapsed, collapsed);
}

static StandIn *
stand_in_for(const FastOperand *operand)
{
	dlist_iter iter;
	StandIn *stand_in;

	dlist_foreach(iter, &stand_ins)
	{
		stand_in = dlist_container(StandIn, node, iter.cur);
		if (stand_in->operand == operand)
			return stand_in;
	}
	stand_in = MemoryContextAllocZero(operand->context, sizeof(StandIn));
	stand_in->operand = operand;
	stand_in->callback = (MemoryContextCallback){.func = forget_stand_in, .arg = stand_in};
	MemoryContextRegisterResetCallback(operand->context, &stand_in->callback);
	dlist_push_head(&stand_ins, &stand_in->node);
	return stand_in;
}

static Parts
parts_of(const FastShapeType *geometry, const FastOperand *operand)
{
	StandIn *stand_in;

	if (operand->traits.plain)
		return (Parts){.sound = operand->shape};
	if (!operand->traits.whole)
		return (Parts){0};
	stand_in = stand_in_for(operand);
	if (!stand_in->complete)
	{
		MemoryContext caller = MemoryContextSwitchTo(operand->context);

		forget_parts(&stand_in->parts);
		make_parts(&stand_in->parts, geometry, operand);
		stand_in->complete = true;
		MemoryContextSwitchTo(caller);
	}
	return stand_in->parts;
}

static FastVerdict
meet(FastShape *a, FastShape *b)
{
	FastVerdict verdict = FAST_NO;

	if (a != NULL && b != NULL)
		fast_checked(fast_shape_meets(a, b, &(FastSurface){0}, 0, false, &verdict));
	return verdict;
}

/* Whether what is collapsed in each is clear of all of the other. */
static bool
collapses_are_clear(Parts a, Parts b)
{
	return meet(a.collapsed, b.sound) == FAST_NO && meet(a.sound, b.collapsed) == FAST_NO &&
	       meet(a.collapsed, b.collapsed) == FAST_NO;
}

/* PostGIS first tests the stored boxes, which for an entangled shape need not be its stand-in's. */
static FastVerdict
yes_if_boxes_pass(const FastShapeType *geometry, const char *test, const FastOperand *a,
                  const FastOperand *b)
{
	if (!a->traits.entangled && !b->traits.entangled)
		return FAST_YES;
	return DatumGetBool(OidFunctionCall2(fast_postgis_function(geometry, test, false, false),
	                                     a->tidy, b->tidy))
	           ? FAST_YES
	           : FAST_MAYBE;
}

FastVerdict
fast_stand_ins_meet(const FastShapeType *geometry, FastOperand *first, FastOperand *second)
{
	Parts a = parts_of(geometry, first);
	Parts b = parts_of(geometry, second);
	FastVerdict verdict;

	if (a.sound == NULL || b.sound == NULL)
		return FAST_MAYBE;
	if ((verdict = meet(a.sound, b.sound)) == FAST_YES)
		return yes_if_boxes_pass(geometry, "geometry_overlaps", first, second);
	return verdict == FAST_NO && collapses_are_clear(a, b) ? FAST_NO : FAST_MAYBE;
}

FastVerdict
fast_stand_in_encloses(const FastShapeType *geometry, FastOperand *outer, FastOperand *inner)
{
	Parts a = parts_of(geometry, outer);
	Parts b = parts_of(geometry, inner);
	FastVerdict verdict;

	if (a.sound == NULL || b.sound == NULL || !collapses_are_clear(a, b))
		return FAST_MAYBE;
	fast_checked(fast_shape_encloses(a.sound, b.sound, &verdict));
	if (verdict != FAST_YES)
		return verdict;
	return b.collapsed == NULL ? yes_if_boxes_pass(geometry, "geometry_contains", outer, inner)
	                           : FAST_MAYBE;
}
