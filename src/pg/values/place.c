/*
 * place.c
 *		Everything that is asked of PostGIS.
 *
 * PostGIS keeps the last shape that it has detoasted and indexed with the FmgrInfo that it is
 * called through. So each region that is stored out of line gets an FmgrInfo of its own, which
 * outlives the transaction, and all other regions share one.
 */
#include "postgres.h"

#include <math.h>

#include "access/detoast.h"
#include "access/xact.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "fmgr.h"
#include "lib/ilist.h"
#include "parser/parse_coerce.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/syscache.h"
#include "utils/timestamp.h"

#include "pg/values/place.h"

/* The most that a process keeps: predicates, and the bytes of their regions. */
#define MAX_PREDICATES 32
#define MAX_REGION_BYTES (16 * 1024 * 1024)

/*
 * A predicate is made anew after this long, which is far too short for the OID of a toasted value
 * to come round again; and after this many calls, since PostGIS leaks a little for each shape.
 */
#define PREDICATE_LIFETIME USECS_PER_MINUTE
#define PREDICATE_CALLS 100000

/* PostGIS rounds distances, so it does not tell the axes of a smaller spheroid well enough. */
#define MIN_AXIS 10000.0

typedef struct PredicateKey
{
	Oid type;
	bool with_radius;
	struct varatt_external region; /* zeroes for the shared predicate */
} PredicateKey;

/* ST_Intersects or ST_DWithin, in a memory context of its own. */
typedef struct Predicate
{
	dlist_node node;
	PredicateKey key;
	MemoryContext context;
	FmgrInfo function;
	struct varlena *region; /* detoasted, if PostGIS will not keep it */
	TimestampTz made_at;
	int calls;
	bool in_call; /* still set if an error has left PostGIS's cache half made */
} Predicate;

/* Turns a post of one type into a region's type. */
typedef struct Cast
{
	Oid from;
	Oid to;
	FmgrInfo function;
} Cast;

/* The most recently used first. */
static dlist_head predicates = DLIST_STATIC_INIT(predicates);

/* One of PostGIS's functions that take two shapes, then perhaps a distance, then perhaps a flag. */
static Oid
postgis_function(const FastTable *table, const char *name, bool with_distance, bool with_flag)
{
	Oid types[4] = {table->types[FAST_REGION], table->types[FAST_REGION]};
	int count = 2;
	Oid function;

	if (with_distance)
		types[count++] = FLOAT8OID;
	if (with_flag)
		types[count++] = BOOLOID;
	function = GetSysCacheOid3(PROCNAMEARGSNSP, Anum_pg_proc_oid, CStringGetDatum(name),
	                           PointerGetDatum(buildoidvector(types, count)),
	                           ObjectIdGetDatum(table->postgis_namespace));
	if (!OidIsValid(function))
		ereport(ERROR,
		        (errcode(ERRCODE_UNDEFINED_FUNCTION),
		         errmsg("PostGIS has no function %s for type %s", name, format_type_be(types[0])),
		         errhint("fast_index needs PostGIS 3.0 or later.")));
	return function;
}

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
fast_cast_place(const FastTable *table, Datum place, Oid type)
{
	static MemoryContext context = NULL;
	static Cast last;
	Oid to = table->types[FAST_REGION];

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
make_point(const FastTable *table, int32 srid, double longitude, double latitude)
{
	Oid type = table->types[FAST_REGION];

	return OidInputFunctionCall(cast_function(TEXTOID, type),
	                            psprintf("SRID=%d;POINT(%g %g)", srid, longitude, latitude), type,
	                            -1);
}

/* Metres a radian between a point of a geography's spheroid and its mirror image through 0 0. */
static double
radius_between(const FastTable *table, int32 srid, double longitude, double latitude)
{
	Datum from = make_point(table, srid, -longitude, -latitude);
	Datum to = make_point(table, srid, longitude, latitude);
	Oid distance = postgis_function(table, "st_distance", false, true);

	return DatumGetFloat8(OidFunctionCall3(distance, from, to, BoolGetDatum(true))) /
	       (2 * (longitude + latitude) * M_PI / 180);
}

/* At the equator the radius of curvature is a going east, and b^2 / a going north. */
static FastSurface
measure_spheroid(const FastTable *table, int32 srid)
{
	double east = radius_between(table, srid, 1, 0);
	double north = radius_between(table, srid, 0, 0.01);
	FastSurface surface = {.geography = true};

	if (north >= MIN_AXIS)
	{
		surface.semi_major_axis = east;
		surface.semi_minor_axis = sqrt(east * north);
	}
	return surface;
}

FastSurface
fast_surface_of(const FastTable *table, FastBytes shape)
{
	static int32 known_srid = FAST_NO_SRID;
	static FastSurface known;
	int32 srid;

	if (!table->geography)
		return (FastSurface){.with_radius = fast_column(table, FAST_RADIUS) != InvalidAttrNumber};
	srid = fast_shape_srid(shape);
	if (srid != known_srid)
	{
		known = measure_spheroid(table, srid);
		known_srid = srid;
	}
	return known;
}

static void
drop_predicate(Predicate *predicate)
{
	dlist_delete(&predicate->node);
	MemoryContextDelete(predicate->context);
}

static bool
is_worn_out(const Predicate *predicate)
{
	return predicate->in_call || predicate->calls >= PREDICATE_CALLS ||
	       llabs(GetCurrentStatementStartTimestamp() - predicate->made_at) > PREDICATE_LIFETIME;
}

/* Drops the predicates that are worn out, and the oldest until a region of this size fits. */
static void
make_room(int64 bytes)
{
	dlist_mutable_iter iter;
	bool large = bytes > 0;
	int count = 1;

	dlist_foreach_modify(iter, &predicates)
	{
		Predicate *predicate = dlist_container(Predicate, node, iter.cur);
		int32 size = predicate->key.region.va_rawsize;

		/* A region that is over the limit by itself is kept until another comes. */
		if (is_worn_out(predicate) || count >= MAX_PREDICATES ||
		    (large && size > 0 && bytes + size > MAX_REGION_BYTES))
			drop_predicate(predicate);
		else
		{
			bytes += size;
			count++;
		}
	}
}

static Predicate *
make_predicate(const FastTable *table, const PredicateKey *key, Datum region)
{
	Oid function = postgis_function(table, key->with_radius ? "st_dwithin" : "st_intersects",
	                                key->with_radius, key->with_radius && table->geography);
	/* Until it is complete, an error frees it. */
	MemoryContext context =
	    AllocSetContextCreate(CurrentMemoryContext, "fast_index predicate", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	Predicate *predicate = palloc0(sizeof(Predicate));

	predicate->key = *key;
	predicate->context = context;
	predicate->made_at = GetCurrentStatementStartTimestamp();
	fmgr_info_cxt(function, &predicate->function, context);
	/* ST_DWithin has no cache for geometries. */
	if (key->region.va_rawsize > 0 && key->with_radius && !table->geography)
		predicate->region = PG_DETOAST_DATUM(region);
	MemoryContextSwitchTo(caller);

	make_room(key->region.va_rawsize);
	MemoryContextSetParent(context, TopMemoryContext);
	dlist_push_head(&predicates, &predicate->node);
	return predicate;
}

static Predicate *
predicate_for(const FastTable *table, Datum region)
{
	const struct varlena *stored = (const struct varlena *) DatumGetPointer(region);
	PredicateKey key = {.type = table->types[FAST_REGION],
	                    .with_radius = fast_column(table, FAST_RADIUS) != InvalidAttrNumber};
	dlist_iter iter;

	if (VARATT_IS_EXTERNAL_ONDISK(stored))
		VARATT_EXTERNAL_GET_POINTER(key.region, stored);

	dlist_foreach(iter, &predicates)
	{
		Predicate *predicate = dlist_container(Predicate, node, iter.cur);

		if (predicate->key.type == key.type && predicate->key.with_radius == key.with_radius &&
		    memcmp(&predicate->key.region, &key.region, sizeof(key.region)) == 0 &&
		    !is_worn_out(predicate))
		{
			dlist_move_head(&predicates, &predicate->node);
			return predicate;
		}
	}
	return make_predicate(table, &key, region);
}

bool
fast_place_matches(const FastTable *table, Datum region, double radius, Datum place)
{
	Predicate *predicate = predicate_for(table, region);
	FmgrInfo *function = &predicate->function;
	Datum result;

	if (predicate->region != NULL)
		region = PointerGetDatum(predicate->region);
	predicate->calls++;
	predicate->in_call = true;
	if (function->fn_nargs == 2)
		result = FunctionCall2(function, region, place);
	else if (function->fn_nargs == 3)
		result = FunctionCall3(function, region, place, Float8GetDatum(radius));
	else
		result = FunctionCall4(function, region, place, Float8GetDatum(radius), BoolGetDatum(true));
	predicate->in_call = false;
	return DatumGetBool(result);
}
