/*
 * row.c
 *		A table's row as a subscription.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "storage/bufmgr.h"
#include "storage/smgr.h"
#include "utils/builtins.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
#include "utils/timestamp.h"

#include "pg/values/place.h"
#include "pg/values/row.h"
#include "pg/values/words.h"

/* Truncation resets the size that smgr remembers, before it gives up its exclusive lock. */
bool
fast_block_exists(Relation rel, BlockNumber block)
{
	BlockNumber known = RelationGetSmgr(rel)->smgr_cached_nblocks[MAIN_FORKNUM];

	return (known != InvalidBlockNumber && block < known) || block < RelationGetNumberOfBlocks(rel);
}

bool
fast_tuple_at(Relation rel, Buffer buffer, OffsetNumber offset, HeapTuple tuple)
{
	Page page = BufferGetPage(buffer);
	ItemId item;

	if (offset < FirstOffsetNumber || offset > PageGetMaxOffsetNumber(page))
		return false;
	item = PageGetItemId(page, offset);
	if (!ItemIdIsNormal(item))
		return false;
	tuple->t_data = (HeapTupleHeader) PageGetItem(page, item);
	tuple->t_len = ItemIdGetLength(item);
	tuple->t_tableOid = RelationGetRelid(rel);
	ItemPointerSet(&tuple->t_self, BufferGetBlockNumber(buffer), offset);
	return true;
}

static int64
integer_of(Datum value, Oid type)
{
	return type == INT8OID   ? DatumGetInt64(value)
	       : type == INT4OID ? DatumGetInt32(value)
	                         : DatumGetInt16(value);
}

void
fast_read_values(Relation rel, const FastTable *table, HeapTuple tuple, FastValues *values)
{
	Datum datums[FAST_COLUMNS] = {0};
	bool nulls[FAST_COLUMNS] = {0};
	bool expires = fast_column(table, FAST_EXPIRES_AT) != InvalidAttrNumber;

	values->external = false;
	for (FastColumn column = 0; column < FAST_COLUMNS; column++)
	{
		AttrNumber number = fast_column(table, column);

		if (number == InvalidAttrNumber)
			continue;
		datums[column] = heap_getattr(tuple, number, RelationGetDescr(rel), &nulls[column]);
		if (HeapTupleHasExternal(tuple) && !nulls[column] &&
		    TupleDescAttr(RelationGetDescr(rel), number - 1)->attlen == -1)
			values->external |= VARATT_IS_EXTERNAL(DatumGetPointer(datums[column]));
	}

	values->key = fast_key_of(&tuple->t_self);
	values->complete = !nulls[FAST_REGION] && !nulls[FAST_KEYWORDS] && !nulls[FAST_RADIUS];
	values->region = datums[FAST_REGION];
	values->keywords = datums[FAST_KEYWORDS];
	values->radius = datums[FAST_RADIUS];
	values->expires_at = expires && !nulls[FAST_EXPIRES_AT]
	                         ? DatumGetTimestampTz(datums[FAST_EXPIRES_AT])
	                         : FAST_NEVER;
	values->id_is_null = nulls[FAST_ID];
	values->id = nulls[FAST_ID] ? 0 : integer_of(datums[FAST_ID], table->types[FAST_ID]);
}

double
fast_radius_of(const FastTable *table, const FastValues *values)
{
	switch (table->types[FAST_RADIUS])
	{
		case InvalidOid:
			return 0;
		case FLOAT8OID:
			return DatumGetFloat8(values->radius);
		case FLOAT4OID:
			return DatumGetFloat4(values->radius);
		case NUMERICOID:
			return DatumGetFloat8(DirectFunctionCall1(numeric_float8_no_overflow, values->radius));
		default:
			return (double) integer_of(values->radius, table->types[FAST_RADIUS]);
	}
}

static void
refuse_shape(Relation rel, FastStatus status, double radius)
{
	if (status == FAST_NOT_FINITE)
		ereport(ERROR,
		        (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		         errmsg("a region in table \"%s\" has a coordinate that is NaN or infinite",
		                RelationGetRelationName(rel)),
		         errhint("Use finite coordinates. For everywhere, use a box around the whole map."),
		         errtable(rel)));
	if (status == FAST_NEGATIVE_RADIUS)
		ereport(ERROR,
		        (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		         errmsg("a radius in table \"%s\" is negative: %g", RelationGetRelationName(rel),
		                radius),
		         errhint("Use zero or more, or NULL for a subscription that matches nothing."),
		         errtable(rel)));
}

bool
fast_describe_row(const FastTable *table, const FastValues *values, bool strict,
                  FastSubscription *subscription)
{
	FastField *field = palloc0(sizeof(FastField));

	/* An entry cannot hold a null id, so such a row is always fetched. */
	*subscription = (FastSubscription){.key = values->key,
	                                   .id = values->id,
	                                   .fields = field,
	                                   .expires_at = values->expires_at,
	                                   .recheck = values->id_is_null};
	if (!values->complete ||
	    !fast_read_keywords(field, values->keywords, table->types[FAST_KEYWORDS]))
		return false;
	if (strict)
		fast_check_keyword_limits(field);

	subscription->region = fast_shape_bytes(values->region);
	subscription->surface = fast_surface_of(
	    &table->shape, fast_column(table, FAST_RADIUS) != InvalidAttrNumber, subscription->region);
	subscription->has_radius = fast_column(table, FAST_RADIUS) != InvalidAttrNumber;
	subscription->radius = fast_radius_of(table, values);
	return true;
}

FastStatus
fast_prepare(const FastSubscription *subscriptions, int count)
{
	return fast_checked(
	    fast_prepare_subscriptions(fast_workspace(), &fast_schema, subscriptions, count));
}

bool
fast_prepare_row(Relation rel, const FastTable *table, const FastValues *values,
                 TransactionId stamp, bool strict, int32 *srid)
{
	FastSubscription subscription;
	FastStatus status;

	if (!fast_describe_row(table, values, strict, &subscription))
		return false;
	subscription.stamp = stamp;
	*srid = fast_shape_srid(subscription.region);
	status = fast_prepare(&subscription, 1);
	if (strict)
		refuse_shape(rel, status, subscription.radius);
	return true;
}

void
fast_prepare_stand_in(const FastValues *values, bool placeholder)
{
	FastSubscription subscription = {.key = values->key,
	                                 .id = values->id,
	                                 .expires_at = values->expires_at,
	                                 .unknown = true,
	                                 .placeholder = placeholder};

	fast_prepare(&subscription, 1);
}

/* The row's SRID, unless that is `except` or no post can match the row. */
static int32
other_srid(const FastTable *table, const FastValues *values, int32 except)
{
	struct varlena *start = PG_DETOAST_DATUM_SLICE(values->region, 0, sizeof(int64));
	int32 srid = fast_shape_srid(fast_shape_bytes(PointerGetDatum(start)));
	FastField unused = {0};

	pfree(start);
	if (srid == except ||
	    !fast_read_keywords(&unused, values->keywords, table->types[FAST_KEYWORDS]))
		return FAST_NO_SRID;
	return srid;
}

int32
fast_find_srid(Relation rel, const FastTable *table, int32 except)
{
	SnapshotData current;
	TableScanDesc scan;
	HeapTuple tuple;
	int32 found = FAST_NO_SRID;

	/* Not page at a time, which is only for MVCC snapshots. */
	InitDirtySnapshot(current);
	scan = table_beginscan_strat(rel, &current, 0, NULL, true, false);
	while (found == FAST_NO_SRID && (tuple = heap_getnext(scan, ForwardScanDirection)) != NULL)
	{
		FastValues values;

		/* Out-of-line values of a row that may yet be rolled back can vanish as they are read. */
		fast_read_values(rel, table, tuple, &values);
		if (values.complete && !(values.external && TransactionIdIsValid(current.xmin)))
			found = other_srid(table, &values, except);
	}
	table_endscan(scan);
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
