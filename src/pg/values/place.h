/*
 * place.h
 *		Everything that is asked of PostGIS. It is called through fmgr and never linked.
 */
#ifndef FAST_PLACE_H
#define FAST_PLACE_H

#include "pg/catalog/table.h"

/* A geometry's or geography's bytes, detoasted into the current memory context if need be. */
static inline FastBytes
fast_shape_bytes(Datum shape)
{
	const struct varlena *plain = PG_DETOAST_DATUM_PACKED(shape);

	return (FastBytes){VARDATA_ANY(plain), VARSIZE_ANY_EXHDR(plain)};
}

/* A post's geometry, geography or text as the table's region type, detoasted. */
extern Datum fast_cast_place(const FastTable *table, Datum place, Oid type);

/* The surface that a shape of the table's region type lies on. */
extern FastSurface fast_surface_of(const FastTable *table, FastBytes shape);

/* The plain query's test of the place. `radius` counts only if the table has that column. */
extern bool fast_place_matches(const FastTable *table, Datum region, double radius, Datum place);

#endif
