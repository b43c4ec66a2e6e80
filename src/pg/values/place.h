/*
 * place.h
 *		Casting places, and measuring the spheroids that they lie on.
 */
#ifndef FAST_PLACE_H
#define FAST_PLACE_H

#include "fmgr.h"

#include "pg/catalog/postgis.h"
#include "pg/shared/workspace.h"

/* A geometry's or geography's bytes, detoasted into the current memory context if need be. */
static inline FastBytes
fast_shape_bytes(Datum shape)
{
	const struct varlena *plain = PG_DETOAST_DATUM_PACKED(shape);

	return (FastBytes){VARDATA_ANY(plain), VARSIZE_ANY_EXHDR(plain)};
}

/* A post's geometry, geography or text as this type, detoasted. */
extern Datum fast_cast_place(const FastShapeType *shape, Datum place, Oid type);

/* The surface that a shape of this type lies on. The next call may overwrite it. */
extern const FastSurface *fast_surface_of(const FastShapeType *shape, bool with_radius,
                                          FastBytes value);

#endif
