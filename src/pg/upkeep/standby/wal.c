/*
 * wal.c
 *		The row versions that replayed WAL has added to indexed heaps, or deleted from them.
 *
 * Only the fixed part of a record is used, which is there with or without a full-page image and at
 * any wal_level. Files are told apart by database and number alone, since moving a database changes
 * their tablespace. A change that is wrongly put down to a file does no harm.
 */
#include "postgres.h"

#include <fcntl.h>

#include "access/heapam_xlog.h"
#include "access/timeline.h"
#include "access/xlog.h"
#include "access/xlog_internal.h"
#include "access/xlogreader.h"
#include "access/xlogrecovery.h"
#include "commands/dbcommands_xlog.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "storage/fd.h"
#include "utils/memutils.h"

#include "pg/shared/slot.h"
#include "pg/upkeep/standby/wal.h"

/* A stretch ends with the record that takes it past either. */
#define STRETCH_CHANGES 16384
#define STRETCH_BYTES (16 * 1024 * 1024)

/* A reader that a long record has made larger is not kept. */
#define READER_BYTES (1024 * 1024)

/* What this process last read: every change to `files` between `start` and `end`. */
static struct
{
	List *files;
	XLogRecPtr start;
	XLogRecPtr end;
	FastChange *items;
	int count;
} kept;

/* Where the reader's pages come from, during one call. */
typedef struct Source
{
	XLogRecPtr limit;    /* nothing from here on is known to be written */
	TimeLineID timeline; /* one whose history covers all before the limit */
	XLogSegNo segment;
	int descriptor; /* of the segment, or negative */
} Source;

/* The segment in which a timeline begins has a copy of its parent's last records. */
static TimeLineID
timeline_of(XLogSegNo segment, TimeLineID current)
{
	static List *history = NIL;

	if (history == NIL || ((TimeLineHistoryEntry *) linitial(history))->tli != current)
	{
		MemoryContext caller = MemoryContextSwitchTo(TopMemoryContext);
		List *former = history;

		history = readTimeLineHistory(current);
		list_free_deep(former);
		MemoryContextSwitchTo(caller);
	}
	return tliOfPointInHistory((segment + 1) * wal_segment_size - 1, history);
}

static void
close_segment(Source *source)
{
	if (source->descriptor >= 0)
		CloseTransientFile(source->descriptor);
	source->descriptor = -1;
}

static bool
open_segment(Source *source, XLogSegNo segment)
{
	char path[MAXPGPATH];

	if (source->descriptor >= 0 && source->segment == segment)
		return true;
	close_segment(source);
	XLogFilePath(path, timeline_of(segment, source->timeline), segment, wal_segment_size);
	source->segment = segment;
	source->descriptor = OpenTransientFile(path, O_RDONLY | PG_BINARY);
	return source->descriptor >= 0;
}

/*
 * Unlike read_local_xlog_page(), this neither waits nor raises an error for a missing segment. If
 * one is recycled while it is open, the reader finds that its pages have other addresses.
 */
static int
read_page(XLogReaderState *reader, XLogRecPtr page, int wanted, XLogRecPtr record, char *into)
{
	Source *source = reader->private_data;
	size_t length;
	ssize_t got;

	if (page + wanted > source->limit || !open_segment(source, page / wal_segment_size))
		return -1;
	length = Min(source->limit - page, XLOG_BLCKSZ);
	pgstat_report_wait_start(WAIT_EVENT_WAL_READ);
	got = pg_pread(source->descriptor, into, length, XLogSegmentOffset(page, wal_segment_size));
	pgstat_report_wait_end();
	return got == (ssize_t) length ? (int) length : -1;
}

/* Keeps a change to the record's block of that number, if it is a block of an indexed heap. */
static void
keep_change(XLogReaderState *reader, uint8 number, OffsetNumber offset, bool added)
{
	const DecodedBkpBlock *block = XLogRecGetBlock(reader, number);

	if (fast_block_database(block) == MyDatabaseId &&
	    list_member_oid(kept.files, fast_block_file(block)))
		kept.items[kept.count++] = (FastChange){.end = reader->EndRecPtr,
		                                        .file = fast_block_file(block),
		                                        .xid = XLogRecGetXid(reader),
		                                        .key = {block->blkno, offset},
		                                        .added = added};
}

/* A speculative insertion that fails is logged as a deletion. Locking a row changes nothing. */
static void
decode_heap(XLogReaderState *reader)
{
	const void *data = XLogRecGetData(reader);

	switch (XLogRecGetInfo(reader) & XLOG_HEAP_OPMASK)
	{
		case XLOG_HEAP_INSERT:
			keep_change(reader, 0, ((const xl_heap_insert *) data)->offnum, true);
			break;
		case XLOG_HEAP_DELETE:
			keep_change(reader, 0, ((const xl_heap_delete *) data)->offnum, false);
			break;
		case XLOG_HEAP_UPDATE:
		case XLOG_HEAP_HOT_UPDATE:
			keep_change(reader, XLogRecHasBlockRef(reader, 1) ? 1 : 0,
			            ((const xl_heap_update *) data)->old_offnum, false);
			keep_change(reader, 0, ((const xl_heap_update *) data)->new_offnum, true);
			break;
	}
}

/* A record that starts a page leaves out the offsets. */
static void
decode_multi_insert(XLogReaderState *reader)
{
	const xl_heap_multi_insert *insert = (const xl_heap_multi_insert *) XLogRecGetData(reader);
	bool starts_page = (XLogRecGetInfo(reader) & XLOG_HEAP_INIT_PAGE) != 0;

	for (int i = 0; i < insert->ntuples; i++)
		keep_change(reader, 0, starts_page ? FirstOffsetNumber + i : insert->offsets[i], true);
}

/* Returns false if the record drops this database, whose OID another may have taken since. */
static bool
decode(XLogReaderState *reader)
{
	uint8 info = XLogRecGetInfo(reader) & ~XLR_INFO_MASK;

	switch (XLogRecGetRmid(reader))
	{
		case RM_HEAP_ID:
			decode_heap(reader);
			break;
		case RM_HEAP2_ID:
			if ((info & XLOG_HEAP_OPMASK) == XLOG_HEAP2_MULTI_INSERT)
				decode_multi_insert(reader);
			break;
		case RM_DBASE_ID:
			return info != XLOG_DBASE_DROP ||
			       ((const xl_dbase_drop_rec *) XLogRecGetData(reader))->db_id != MyDatabaseId;
	}
	return true;
}

static bool
has_room(void)
{
	return kept.count < STRETCH_CHANGES && kept.end - kept.start < STRETCH_BYTES;
}

/* Begins an empty stretch. */
static void
start_at(XLogRecPtr position, Oid file)
{
	List *handles = fast_slots_of(MyDatabaseId, InvalidOid);
	MemoryContext caller = MemoryContextSwitchTo(TopMemoryContext);
	ListCell *cell;

	if (kept.items == NULL)
		kept.items = palloc((STRETCH_CHANGES + MaxOffsetNumber) * sizeof(FastChange));
	kept.start = kept.end = position;
	kept.count = 0;
	list_free(kept.files);
	kept.files = NIL;
	kept.files = lappend_oid(kept.files, file);
	foreach(cell, handles)
		kept.files = lappend_oid(kept.files, ((FastHandle *) lfirst(cell))->key.file);
	MemoryContextSwitchTo(caller);
	list_free_deep(handles);
}

/* Makes the stretch longer, up to `limit`. Returns false if it could not get as far as it should. */
static bool
read_on(XLogRecPtr limit, TimeLineID timeline)
{
	/* Between calls. After a failure or an error, its state is not trusted and it is not put back. */
	static XLogReaderState *spare = NULL;
	static MemoryContext context = NULL;
	XLogReaderState *reader = spare;
	Source source = {.limit = limit, .timeline = timeline, .descriptor = -1};
	MemoryContext caller;
	bool sound = true;
	char *message;

	if (context == NULL)
		context = AllocSetContextCreate(TopMemoryContext, "fast_index WAL", ALLOCSET_DEFAULT_SIZES);
	caller = MemoryContextSwitchTo(context);
	spare = NULL;
	if (reader == NULL)
	{
		MemoryContextReset(context);
		reader =
		    XLogReaderAllocate(wal_segment_size, NULL, XL_ROUTINE(.page_read = read_page), NULL);
		if (reader == NULL)
			ereport(ERROR, (errcode(ERRCODE_OUT_OF_MEMORY), errmsg("out of memory"),
			                errdetail("Failed while allocating a WAL reading processor.")));
	}

	reader->private_data = &source;
	XLogBeginRead(reader, kept.end);
	while (sound && kept.end < limit && has_room())
	{
		sound = XLogReadRecord(reader, &message) != NULL && decode(reader);
		if (sound)
			kept.end = reader->EndRecPtr;
	}
	close_segment(&source);
	MemoryContextSwitchTo(caller);
	if (sound && MemoryContextMemAllocated(context, false) <= READER_BYTES)
		spare = reader;
	else
		MemoryContextReset(context);
	return sound;
}

/* Whether all that was replayed, up to a position on a timeline, is part of another's history. */
static bool
descends_from(TimeLineID later, TimeLineID timeline, XLogRecPtr position)
{
	List *history = readTimeLineHistory(later);
	bool descends = tliOfPointInHistory(position - 1, history) == timeline;

	list_free_deep(history);
	return descends;
}

/*
 * Recovery takes a segment from the latest timeline that has it (XLogFileReadAnyTLI()). So just
 * short of a failover, the file of the timeline being replayed may be absent or incomplete, and its
 * last records only in a descendant's copy. Which timeline recovery aims at is not published.
 */
static bool
read_from_any_timeline(XLogRecPtr limit)
{
	TimeLineID timeline;
	XLogRecPtr replayed;

	if (!RecoveryInProgress())
		return read_on(limit, GetWALInsertionTimeLine());
	replayed = GetXLogReplayRecPtr(&timeline);
	if (read_on(limit, timeline))
		return true;
	for (TimeLineID later = findNewestTimeLine(timeline); later > timeline; later--)
	{
		if (descends_from(later, timeline, replayed) && read_on(limit, later))
			return true;
	}
	return false;
}

/* The number of the first change whose record ends after the position. */
static int
first_after(XLogRecPtr position)
{
	int low = 0;
	int high = kept.count;

	while (low < high)
	{
		int middle = low + (high - low) / 2;

		if (kept.items[middle].end <= position)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

bool
fast_read_changes(Oid file, XLogRecPtr from, XLogRecPtr to, FastChanges *changes)
{
	int first;

	if (from < kept.start || from > kept.end || (from == kept.end && !has_room()) ||
	    !list_member_oid(kept.files, file))
		start_at(from, file);
	if (kept.end < to && has_room() && !read_from_any_timeline(to))
		return false;

	first = first_after(from);
	*changes = (FastChanges){&kept.items[first], kept.count - first, kept.end};
	return true;
}
