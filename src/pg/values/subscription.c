/*
 * subscription.c
 *		A row's keys as the core takes them.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/float.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
#include "utils/timestamp.h"

#include "pg/values/place.h"
#include "pg/values/rank.h"
#include "pg/values/subscription.h"
#include "pg/values/terms.h"

/* No session's clock is further behind UTC, unless it sets an offset that no place has. */
#define LATEST_ZONE (12 * USECS_PER_HOUR)

int64
fast_expiry_of(const FastIndex *index, const FastValues *values)
{
	NullableDatum value = fast_value_of(index, values, index->expiry);

	if (value.isnull)
		return FAST_NEVER;
	return Min(fast_rank_of(index->expiry->type, value.value).rank, FAST_NEVER - 1);
}

int64
fast_expired_by(Oid type, TimestampTz time)
{
	if (type == TIMESTAMPTZOID || TIMESTAMP_NOT_FINITE(time))
		return time;
	time -= LATEST_ZONE;
	return type == DATEOID ? time / USECS_PER_DAY - 1 : time;
}

double
fast_number_as_double(Oid type, Datum value)
{
	switch (type)
	{
		case FLOAT8OID:
			return DatumGetFloat8(value);
		case FLOAT4OID:
			return DatumGetFloat4(value);
		case NUMERICOID:
			return DatumGetFloat8(DirectFunctionCall1(numeric_float8_no_overflow, value));
		default:
			return (double) fast_rank_of(type, value).rank;
	}
}

/* No distance is within a radius of NaN, but every distance is less than one. */
static void
describe_place(const FastIndex *index, const FastValues *values, FastSubscription *subscription)
{
	NullableDatum place = fast_value_of(index, values, index->place);
	NullableDatum radius = fast_value_of(index, values, index->radius);

	subscription->has_radius = index->radius != NULL;
	if (place.isnull)
		return;
	subscription->region = fast_shape_bytes(place.value);
	subscription->surface =
	    *fast_surface_of(&index->shape, subscription->has_radius, subscription->region);
	if (radius.isnull)
		subscription->radius = subscription->has_radius ? get_float8_nan() : 0;
	else if (isnan(subscription->radius = fast_number_as_double(index->radius->type, radius.value)))
	{
		subscription->radius = get_float8_infinity();
		subscription->recheck = true;
	}
}

/* Returns whether the numbers say all that the value does. */
static bool
read_numbers(const FastIndexKey *key, NullableDatum value, FastNumber *numbers)
{
	FastRank rank = {.exact = true};
	FastSpan span = {.exact = true};

	if (key->kind == FAST_COMPARED_KEY)
	{
		if (!value.isnull)
			rank = fast_rank_of(key->value.oid, value.value);
		numbers[0] = (FastNumber){rank.rank, value.isnull};
		return rank.exact;
	}
	if (!value.isnull)
		span = fast_span_of_range(key->value.oid, value.value);
	numbers[0] = (FastNumber){span.first, value.isnull};
	numbers[1] = (FastNumber){span.last, value.isnull};
	return span.exact;
}

void
fast_describe_row(const FastIndex *index, const FastValues *values, bool strict,
                  FastSubscription *subscription)
{
	FastField *fields = palloc(index->schema.nfields * sizeof(FastField) +
	                           index->schema.ncolumns * sizeof(FastNumber));
	FastNumber *numbers = (FastNumber *) (fields + index->schema.nfields);

	/* An entry cannot hold a null id, so such a row is always fetched. */
	bool exact = !values->id.isnull;

	*subscription = (FastSubscription){.key = values->key,
	                                   .id = values->id.low,
	                                   .id_high = values->id.high,
	                                   .fields = fields,
	                                   .numbers = numbers,
	                                   .expires_at = fast_expiry_of(index, values)};
	describe_place(index, values, subscription);
	for (int i = 0; i < index->nkeys; i++)
	{
		const FastIndexKey *key = &index->keys[i];

		if (fast_is_field_key(key))
		{
			fields[key->position] = fast_read_field(key, values->keys[i], &exact);
			if (strict)
				fast_check_field_limits(key, &fields[key->position]);
		}
		else if (key->kind == FAST_COMPARED_KEY || key->kind == FAST_RANGE_KEY)
			exact &= read_numbers(key, values->keys[i], &numbers[key->position]);
	}
	subscription->recheck |= !exact;
}

int32
fast_srid_of(const FastSubscription *subscription)
{
	return subscription->region.data != NULL ? fast_shape_srid(subscription->region) : FAST_NO_SRID;
}

FastStatus
fast_prepare(const FastIndex *index, const FastSubscription *subscriptions, int count)
{
	return fast_checked(
	    fast_prepare_subscriptions(fast_workspace(), &index->schema, subscriptions, count));
}

static void
refuse_shape(Relation rel, FastStatus status, double radius)
{
	if (status == FAST_NOT_FINITE)
		ereport(
		    ERROR,
		    (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		     errmsg("a region in table \"%s\" has a coordinate that is NaN or infinite",
		            RelationGetRelationName(rel)),
		     errhint(
		         "Use finite coordinates. For everywhere, use NULL, and query with \"IS NULL OR\"."),
		     errtable(rel)));
	if (status == FAST_NEGATIVE_RADIUS)
		ereport(ERROR,
		        (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		         errmsg("a radius in table \"%s\" is negative: %g", RelationGetRelationName(rel),
		                radius),
		         errhint("Use zero or more, or NULL for a subscription that matches nothing."),
		         errtable(rel)));
}

int32
fast_prepare_row(const FastReader *reader, const FastValues *values, TransactionId stamp,
                 bool strict)
{
	FastSubscription subscription;
	FastStatus status;

	fast_describe_row(reader->index, values, strict, &subscription);
	subscription.stamp = stamp;
	status = fast_prepare(reader->index, &subscription, 1);
	if (strict)
		refuse_shape(reader->rel, status, subscription.radius);
	return fast_srid_of(&subscription);
}

void
fast_prepare_stand_in(const FastIndex *index, FastKey key, bool placeholder)
{
	FastSubscription subscription = {
	    .key = key, .expires_at = FAST_NEVER, .unknown = true, .placeholder = placeholder};

	fast_prepare(index, &subscription, 1);
}

/* The SRID of a row's region, or FAST_NO_SRID. */
static int32
read_srid(FastReader *reader, HeapTuple tuple)
{
	FastValues values;
	NullableDatum place;

	if (!fast_read_values(reader, tuple, &values))
		return FAST_NO_SRID;
	place = fast_value_of(reader->index, &values, reader->index->place);
	if (place.isnull)
		return FAST_NO_SRID;
	return fast_shape_srid(
	    fast_shape_bytes(PointerGetDatum(PG_DETOAST_DATUM_SLICE(place.value, 0, sizeof(int64)))));
}

int32
fast_find_srid(Relation rel, FastIndex *index, int32 except)
{
	MemoryContext context;
	MemoryContext scratch;
	FastReader reader;
	SnapshotData current;
	TableScanDesc scan;
	HeapTuple tuple;
	int32 found = FAST_NO_SRID;

	if (index->place == NULL)
		return found;
	context = AllocSetContextCreate(CurrentMemoryContext, "fast_index SRID", ALLOCSET_SMALL_SIZES);
	scratch = AllocSetContextCreate(context, "fast_index row", ALLOCSET_SMALL_SIZES);
	reader = (FastReader){.rel = rel, .index = index, .context = context};

	/* Not page at a time, which is only for MVCC snapshots. */
	InitDirtySnapshot(current);
	scan = table_beginscan_strat(rel, &current, 0, NULL, true, false);
	while (found == FAST_NO_SRID && (tuple = heap_getnext(scan, ForwardScanDirection)) != NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(scratch);

		/* A row that may yet be rolled back can fail its expressions, or lose its values. */
		if (!TransactionIdIsValid(current.xmin) ||
		    !(index->computed || fast_has_external(rel, index, tuple)))
			found = read_srid(&reader, tuple);
		if (found == except)
			found = FAST_NO_SRID;
		MemoryContextSwitchTo(caller);
		MemoryContextReset(scratch);
	}
	table_endscan(scan);
	MemoryContextDelete(context);
	return found;
}

void
fast_refuse_mixed_srid(Relation rel, int32 srid, int32 others)
{
	ereport(
	    ERROR,
	    (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
	     errmsg("a region has SRID %d, but other regions in table \"%s\" have SRID %d", srid,
	            RelationGetRelationName(rel), others),
	     errhint(
	         "Use ST_SetSRID or ST_Transform. To change the SRID of all rows, use ALTER COLUMN ... TYPE."),
	     errtable(rel)));
}
