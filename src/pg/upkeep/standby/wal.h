/*
 * wal.h
 *		The row versions that replayed WAL has added to indexed heaps, or deleted from them.
 *
 * A process keeps what it last read for all the indexes of its database, so that bringing several
 * of them over one stretch of WAL reads it once.
 */
#ifndef FAST_STANDBY_WAL_H
#define FAST_STANDBY_WAL_H

#include "access/xlogdefs.h"

#include "pg/shared/workspace.h"

typedef struct FastChange
{
	XLogRecPtr end; /* of its record */
	Oid file;
	TransactionId xid;
	FastKey key;
	bool added; /* or else deleted */
} FastChange;

/* The changes in a stretch of WAL, in order. Some may be of other files than the one asked for. */
typedef struct FastChanges
{
	const FastChange *items; /* good until the next call */
	int count;
	XLogRecPtr end; /* of the stretch */
} FastChanges;

/*
 * Reads a stretch that starts at `from`, and reaches `to` unless that is far off. Both are ends of
 * replayed records. Returns false if the WAL is gone, or if it drops this database's files.
 */
extern bool fast_read_changes(Oid file, XLogRecPtr from, XLogRecPtr to, FastChanges *changes);

#endif
