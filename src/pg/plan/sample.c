/*
 * sample.c
 *		A few rows of a table, read while planning.
 *
 * Like get_actual_variable_range(), this reads a bounded number of pages and takes no predicate lock.
 */
#include "postgres.h"

#include <math.h>

#include "access/table.h"
#include "access/tableam.h"
#include "miscadmin.h"
#include "parser/parsetree.h"
#include "storage/bufmgr.h"
#include "utils/acl.h"
#include "utils/rel.h"
#include "utils/rls.h"
#include "utils/snapmgr.h"

#include "pg/plan/sample.h"
#include "pg/values/heap.h"

/* The multiples of these spread evenly over pages and offsets, however many are taken. */
#define PAGE_STRIDE 0.7548776662466927
#define OFFSET_STRIDE 0.5698402909980532

bool
fast_may_read_table(Oid relid, const Bitmapset *columns)
{
	int column = -1;

	if (check_enable_rls(relid, InvalidOid, true) == RLS_ENABLED)
		return false;
	if (pg_class_aclcheck(relid, GetUserId(), ACL_SELECT) == ACLCHECK_OK)
		return true;
	while ((column = bms_next_member(columns, column)) >= 0)
	{
		if (pg_attribute_aclcheck(relid, (AttrNumber) column, GetUserId(), ACL_SELECT) !=
		    ACLCHECK_OK)
			return false;
	}
	return !bms_is_empty(columns);
}

/* A view's owner does not count: its conditions may be all that hides a row from the user. */
bool
fast_may_read(PlannerInfo *root, Index relation, const Bitmapset *columns)
{
	RangeTblEntry *rte = planner_rt_fetch(relation, root);
	AppendRelInfo *link = root->append_rel_array != NULL ? root->append_rel_array[relation] : NULL;
	Bitmapset *of_parent = NULL;
	int column = -1;

	if (rte->rtekind != RTE_RELATION || rte->securityQuals != NIL)
		return false;
	if (link == NULL || planner_rt_fetch(link->parent_relid, root)->rtekind != RTE_RELATION)
		return fast_may_read_table(rte->relid, columns);
	while ((column = bms_next_member(columns, column)) >= 0)
	{
		if (column > link->num_child_cols || link->parent_colnos[column - 1] == InvalidAttrNumber)
			return false;
		of_parent = bms_add_member(of_parent, link->parent_colnos[column - 1]);
	}
	return fast_may_read(root, link->parent_relid, of_parent);
}

FastSample *
fast_begin_sample(Oid relid, int wanted)
{
	FastSample *sample = palloc0(sizeof(FastSample));

	sample->rel = table_open(relid, NoLock);
	sample->wanted = wanted;
	sample->draw = -1;
	if (sample->rel->rd_tableam == GetHeapamTableAmRoutine() && ActiveSnapshotSet() &&
	    !RELATION_IS_OTHER_TEMP(sample->rel))
		sample->blocks = RelationGetNumberOfBlocks(sample->rel);
	return sample;
}

void
fast_end_sample(FastSample *sample)
{
	table_close(sample->rel, NoLock);
}

static uint32
position_of(int draw, double stride, uint32 count)
{
	return (uint32) (fmod(0.5 + draw * stride, 1) * count);
}

static List *
read_rows(const FastSample *sample, int draw)
{
	Buffer buffer = ReadBuffer(sample->rel, position_of(draw, PAGE_STRIDE, sample->blocks));
	List *rows = NIL;
	uint32 count;
	uint32 first;

	LockBuffer(buffer, BUFFER_LOCK_SHARE);
	count = PageGetMaxOffsetNumber(BufferGetPage(buffer));
	first = position_of(draw, OFFSET_STRIDE, count);
	for (uint32 i = 0; i < count && list_length(rows) < sample->wanted; i++)
	{
		OffsetNumber offset = (OffsetNumber) (FirstOffsetNumber + (first + i) % count);
		HeapTupleData tuple;

		if (fast_tuple_at(sample->rel, buffer, offset, &tuple) &&
		    HeapTupleSatisfiesVisibility(&tuple, GetActiveSnapshot(), buffer))
			rows = lappend(rows, heap_copytuple(&tuple));
	}
	UnlockReleaseBuffer(buffer);
	return rows;
}

List *
fast_draw(FastSample *sample, int draw, AttrNumber column)
{
	List *values = NIL;
	ListCell *cell;

	if (sample->draw != draw && sample->blocks > 0)
		sample->rows = read_rows(sample, draw);
	sample->draw = draw;
	foreach(cell, sample->rows)
	{
		NullableDatum *value = palloc(sizeof(NullableDatum));

		value->value =
		    heap_getattr(lfirst(cell), column, RelationGetDescr(sample->rel), &value->isnull);
		values = lappend(values, value);
	}
	return values;
}
