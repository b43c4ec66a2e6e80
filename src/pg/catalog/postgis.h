/*
 * postgis.h
 *		Finding PostGIS's types and functions, which have no fixed OIDs.
 */
#ifndef FAST_POSTGIS_H
#define FAST_POSTGIS_H

/* geometry or geography. */
typedef struct FastShapeType
{
	Oid type;
	Oid schema;
	bool geography;
} FastShapeType;

/* Whether a type is one of the two; if so, describes it. */
extern bool fast_is_shape_type(Oid type, FastShapeType *shape);

/* One of the functions that take two shapes, then perhaps a distance, then perhaps a flag. */
extern Oid fast_postgis_function(const FastShapeType *shape, const char *name, bool with_distance,
                                 bool with_flag);

/* The same for any arguments. */
extern Oid fast_postgis_function_of(const FastShapeType *shape, const char *name, const Oid *types,
                                    int count);

/* A function's name, if it is PostGIS's and starts with two shapes of this type; or else NULL. */
extern char *fast_postgis_name(const FastShapeType *shape, Oid function);

#endif
