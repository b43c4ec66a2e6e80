/*
 * toast.c
 *		Reading out-of-line values that replay may remove meanwhile.
 */
#include "postgres.h"

#include "access/detoast.h"
#include "access/genam.h"
#include "access/htup_details.h"
#include "access/relscan.h"
#include "access/table.h"
#include "access/toast_internals.h"
#include "utils/fmgroids.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "pg/upkeep/standby/toast.h"

/* The columns of a TOAST table. */
#define CHUNK_ID 1
#define CHUNK_NUMBER 2
#define CHUNK_DATA 3

/* Returns whether the scan gave all of the value's chunks, in order. */
static bool
copy_chunks(SysScanDesc scan, Oid id, char *into, size_t size)
{
	TupleDesc columns = RelationGetDescr(scan->heap_rel);
	HeapTuple tuple;
	bool isnull;

	for (int32 number = 0; size > 0; number++)
	{
		Pointer chunk;

		if ((tuple = systable_getnext_ordered(scan, ForwardScanDirection)) == NULL ||
		    DatumGetObjectId(heap_getattr(tuple, CHUNK_ID, columns, &isnull)) != id ||
		    DatumGetInt32(heap_getattr(tuple, CHUNK_NUMBER, columns, &isnull)) != number)
			return false;
		chunk = DatumGetPointer(heap_getattr(tuple, CHUNK_DATA, columns, &isnull));
		if (VARSIZE_ANY_EXHDR(chunk) > size)
			return false;
		memcpy(into, VARDATA_ANY(chunk), VARSIZE_ANY_EXHDR(chunk));
		into += VARSIZE_ANY_EXHDR(chunk);
		size -= VARSIZE_ANY_EXHDR(chunk);
	}
	return true;
}

/* The copy is still compressed if the stored value is. */
static bool
copy_value(Datum *value)
{
	struct varatt_external pointer;
	struct varlena *copy;
	size_t size;
	Relation toast;
	Relation *indexes;
	int count;
	int valid;
	ScanKeyData key;
	SysScanDesc scan;
	bool whole;

	if (!VARATT_IS_EXTERNAL_ONDISK(DatumGetPointer(*value)))
		return true;
	VARATT_EXTERNAL_GET_POINTER(pointer, DatumGetPointer(*value));
	size = VARATT_EXTERNAL_GET_EXTSIZE(pointer);
	copy = palloc(VARHDRSZ + size);
	if (VARATT_EXTERNAL_IS_COMPRESSED(pointer))
		SET_VARSIZE_COMPRESSED(copy, VARHDRSZ + size);
	else
		SET_VARSIZE(copy, VARHDRSZ + size);

	toast = table_open(pointer.va_toastrelid, AccessShareLock);
	valid = toast_open_indexes(toast, AccessShareLock, &indexes, &count);
	ScanKeyInit(&key, CHUNK_ID, BTEqualStrategyNumber, F_OIDEQ,
	            ObjectIdGetDatum(pointer.va_valueid));
	scan = systable_beginscan_ordered(toast, indexes[valid], SnapshotAny, 1, &key);
	whole = copy_chunks(scan, pointer.va_valueid, VARDATA(copy), size);
	systable_endscan_ordered(scan);
	toast_close_indexes(indexes, count, AccessShareLock);
	table_close(toast, AccessShareLock);

	if (whole)
		*value = PointerGetDatum(copy);
	return whole;
}

bool
fast_copy_external(Relation rel, const FastIndex *index, HeapTuple tuple)
{
	TupleDesc columns = RelationGetDescr(rel);
	Datum *values = palloc(columns->natts * sizeof(Datum));
	bool *nulls = palloc(columns->natts * sizeof(bool));
	HeapTuple copy;

	heap_deform_tuple(tuple, columns, values, nulls);
	for (int i = 0; i < columns->natts; i++)
	{
		nulls[i] |= !bms_is_member(i + 1, index->columns);
		if (!nulls[i] && TupleDescAttr(columns, i)->attlen == -1 && !copy_value(&values[i]))
			return false;
	}
	copy = heap_form_tuple(columns, values, nulls);
	tuple->t_data = copy->t_data;
	tuple->t_len = copy->t_len;
	return true;
}
