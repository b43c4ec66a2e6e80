/*
 * predicate.c
 *		Calling PostGIS's tests of two shapes.
 *
 * PostGIS keeps the last shape that it has detoasted and indexed with the FmgrInfo that it is
 * called through. So each region that is stored out of line gets an FmgrInfo of its own, which
 * outlives the transaction, and all other regions share one.
 */
#include "postgres.h"

#include "access/detoast.h"
#include "access/xact.h"
#include "fmgr.h"
#include "lib/ilist.h"
#include "utils/float.h"
#include "utils/memutils.h"
#include "utils/timestamp.h"

#include "pg/values/predicate.h"

/* The most that a process keeps: predicates, and the bytes of their regions. */
#define MAX_PREDICATES 32
#define MAX_REGION_BYTES (16 * 1024 * 1024)

/*
 * A predicate is made anew after this long, which is far too short for the OID of a toasted value
 * to come round again; and after this many calls, since PostGIS leaks a little for each shape.
 */
#define PREDICATE_LIFETIME USECS_PER_MINUTE
#define PREDICATE_CALLS 100000

typedef struct PredicateKey
{
	Oid function;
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

/* The most recently used first. */
static dlist_head predicates = DLIST_STATIC_INIT(predicates);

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
make_predicate(const FastPredicate *test, const PredicateKey *key, Datum region)
{
	/* Until it is complete, an error frees it. */
	MemoryContext context =
	    AllocSetContextCreate(CurrentMemoryContext, "fast_index predicate", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	Predicate *predicate = palloc0(sizeof(Predicate));

	predicate->key = *key;
	predicate->context = context;
	predicate->made_at = GetCurrentStatementStartTimestamp();
	fmgr_info_cxt(key->function, &predicate->function, context);
	/* ST_DWithin has no cache for geometries. */
	if (key->region.va_rawsize > 0 && test->kind != FAST_TESTS_SHAPES && !test->shape.geography)
		predicate->region = PG_DETOAST_DATUM(region);
	MemoryContextSwitchTo(caller);

	make_room(key->region.va_rawsize);
	MemoryContextSetParent(context, TopMemoryContext);
	dlist_push_head(&predicates, &predicate->node);
	return predicate;
}

static Predicate *
predicate_for(const FastPredicate *test, Datum region)
{
	const struct varlena *stored = (const struct varlena *) DatumGetPointer(region);
	PredicateKey key = {.function = test->function};
	dlist_iter iter;

	if (VARATT_IS_EXTERNAL_ONDISK(stored))
		VARATT_EXTERNAL_GET_POINTER(key.region, stored);

	dlist_foreach(iter, &predicates)
	{
		Predicate *predicate = dlist_container(Predicate, node, iter.cur);

		if (predicate->key.function == key.function &&
		    memcmp(&predicate->key.region, &key.region, sizeof(key.region)) == 0 &&
		    !is_worn_out(predicate))
		{
			dlist_move_head(&predicates, &predicate->node);
			return predicate;
		}
	}
	return make_predicate(test, &key, region);
}

bool
fast_predicate_holds(const FastPredicate *test, Datum region, Datum place, double distance)
{
	Predicate *predicate = predicate_for(test, region);
	LOCAL_FCINFO(call, 4);
	short count = 2;
	Datum result;

	if (predicate->region != NULL)
		region = PointerGetDatum(predicate->region);
	call->args[0] = (NullableDatum){.value = test->region_second ? place : region};
	call->args[1] = (NullableDatum){.value = test->region_second ? region : place};
	if (test->kind == FAST_TESTS_WITHIN)
		call->args[count++] = (NullableDatum){.value = Float8GetDatum(distance)};
	if (test->kind != FAST_TESTS_SHAPES && test->shape.geography)
		call->args[count++] = (NullableDatum){.value = BoolGetDatum(!test->on_sphere)};
	InitFunctionCallInfoData(*call, &predicate->function, count, InvalidOid, NULL, NULL);

	predicate->calls++;
	predicate->in_call = true;
	result = FunctionCallInvoke(call);
	predicate->in_call = false;
	if (call->isnull)
		return false;
	if (test->kind == FAST_MEASURES_LESS)
		return float8_lt(DatumGetFloat8(result), distance);
	if (test->kind == FAST_MEASURES_AT_MOST)
		return float8_le(DatumGetFloat8(result), distance);
	return DatumGetBool(result);
}
