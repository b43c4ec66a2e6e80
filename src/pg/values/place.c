/*
 * place.c
 *		Casting places, and measuring the spheroids that they lie on.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "fmgr.h"
#include "parser/parse_coerce.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "pg/values/place.h"

/* PostGIS rounds distances, so it does not tell the axes of a smaller spheroid well enough. */
#define MIN_AXIS 10000.0

/* Turns a post of one type into a region's type. */
typedef struct Cast
{
	Oid from;
	Oid to;
	FmgrInfo function;
} Cast;

/* The input function for text, and otherwise the cast. */
static Oid
cast_function(Oid from, Oid to)
{
	Oid function;
	Oid parameter;

	if (from == TEXTOID)
		getTypeInputInfo(to, &function, &parameter);
	else if (find_coercion_pathway(to, from, COERCION_EXPLICIT, &function) != COERCION_PATH_FUNC)
		elog(ERROR, "no cast from type %u to type %u", from, to);
	return function;
}

Datum
fast_cast_place(const FastShapeType *shape, Datum place, Oid type)
{
	static MemoryContext context = NULL;
	static Cast last;
	Oid to = shape->type;

	if (type == to)
		return PointerGetDatum(PG_DETOAST_DATUM_PACKED(place));
	if (last.from != type || last.to != to)
	{
		if (context == NULL)
			context =
			    AllocSetContextCreate(TopMemoryContext, "fast_index cast", ALLOCSET_SMALL_SIZES);
		last.from = InvalidOid;
		MemoryContextReset(context);
		fmgr_info_cxt(cast_function(type, to), &last.function, context);
		last.from = type;
		last.to = to;
	}
	if (type == TEXTOID)
		return InputFunctionCall(&last.function, TextDatumGetCString(place), to, -1);
	return FunctionCall1(&last.function, place);
}

static Datum
make_point(const FastShapeType *shape, int32 srid, double longitude, double latitude)
{
	Oid type = shape->type;

	return OidInputFunctionCall(cast_function(TEXTOID, type),
	                            psprintf("SRID=%d;POINT(%g %g)", srid, longitude, latitude), type,
	                            -1);
}

/* Metres a radian between a point of a geography's spheroid and its mirror image through 0 0. */
static double
radius_between(const FastShapeType *shape, int32 srid, double longitude, double latitude)
{
	Datum from = make_point(shape, srid, -longitude, -latitude);
	Datum to = make_point(shape, srid, longitude, latitude);
	Oid distance = fast_postgis_function(shape, "st_distance", false, true);

	return DatumGetFloat8(OidFunctionCall3(distance, from, to, BoolGetDatum(true))) /
	       (2 * (longitude + latitude) * M_PI / 180);
}

/* At the equator the radius of curvature is a going east, and b^2 / a going north. */
static FastSurface
measure_spheroid(const FastShapeType *shape, int32 srid)
{
	double east = radius_between(shape, srid, 1, 0);
	double north = radius_between(shape, srid, 0, 0.01);
	FastSurface surface = {.geography = true};

	if (north >= MIN_AXIS)
	{
		surface.semi_major_axis = east;
		surface.semi_minor_axis = sqrt(east * north);
	}
	return surface;
}

const FastSurface *
fast_surface_of(const FastShapeType *shape, bool with_radius, FastBytes value)
{
	static const FastSurface planes[] = {{.with_radius = false}, {.with_radius = true}};
	static FastSurface spheroids[lengthof(planes)];
	static int32 known_srid = -1;
	int32 srid;

	if (!shape->geography)
		return &planes[with_radius];
	srid = fast_shape_srid(value);
	if (srid != known_srid)
	{
		spheroids[false] = spheroids[true] = measure_spheroid(shape, srid);
		spheroids[true].with_radius = true;
		known_srid = srid;
	}
	return &spheroids[with_radius];
}
