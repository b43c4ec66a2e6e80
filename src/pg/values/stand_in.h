/*
 * stand_in.h
 *		Judging geometries that are not plain, by plain ones that stand in for them.
 *
 * The core leaves every test of a curve, a collapsed ring or a stale box in doubt, and PostGIS
 * would convert such a post anew for each row. So it is converted once: curves become the lines that
 * PostGIS itself gives to GEOS (LWGEOM2GEOS), and what is collapsed is set apart, and leaves in doubt
 * only the shapes that come near it. This does not hold for distances, which are taken to true arcs.
 */
#ifndef FAST_STAND_IN_H
#define FAST_STAND_IN_H

#include "pg/catalog/postgis.h"
#include "pg/values/operand.h"

/* As fast_shape_meets() at no distance, and fast_shape_encloses(), for operands of one SRID. */
extern FastVerdict fast_stand_ins_meet(const FastShapeType *geometry, FastOperand *first,
                                       FastOperand *second);
extern FastVerdict fast_stand_in_encloses(const FastShapeType *geometry, FastOperand *outer,
                                          FastOperand *inner);

#endif
