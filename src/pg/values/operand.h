/*
 * operand.h
 *		The shapes that this process has lately tested, detoasted and read by the core.
 *
 * What is kept changes how long a test takes, and not its answer.
 */
#ifndef FAST_OPERAND_H
#define FAST_OPERAND_H

#include "fmgr.h"

#include "api/shape.h"

typedef struct FastOperand
{
	Datum stored; /* detoasted */
	Datum tidy;   /* often the same */
	FastShape *shape;
	FastShapeTraits traits;
	MemoryContext context; /* lasts as long as the operand */

	/* For predicate.c: a function of PostGIS's that has this shape in its cache, or NULL. */
	FmgrInfo *primed;
	bool primed_in_use; /* still set if an error has left that cache half made */
} FastOperand;

/* Each lasts until the next call of the same function. */
extern FastOperand *fast_region_operand(Datum region);
extern FastOperand *fast_place_operand(Datum place);

/* A serialized value as a datum, in the current memory context. */
extern Datum fast_shape_datum(FastBytes bytes);

#endif
