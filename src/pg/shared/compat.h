/*
 * compat.h
 *		What differs between the versions of PostgreSQL that this builds with.
 */
#ifndef FAST_COMPAT_H
#define FAST_COMPAT_H

#if PG_VERSION_NUM < 150000
#error "fast_index needs PostgreSQL 15 or later"
#endif

#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#define fast_owns_relation(relid) object_ownercheck(RelationRelationId, relid, GetUserId())
#define fast_relation_file(rel) ((rel)->rd_locator.relNumber)
#define fast_relation_file_is_new(rel)                                                             \
	((rel)->rd_createSubid != InvalidSubTransactionId ||                                           \
	 (rel)->rd_firstRelfilelocatorSubid != InvalidSubTransactionId)
#define fast_block_database(block) ((block)->rlocator.dbOid)
#define fast_block_file(block) ((block)->rlocator.relNumber)
#define fast_parse_name(string) stringToQualifiedNameList(string, NULL)
#define fast_backend_status(number) (&pgstat_get_local_beentry_by_index(number)->backendStatus)
#define fast_set_trigger_firing(rel, name, when)                                                   \
	EnableDisableTrigger(rel, name, InvalidOid, when, false, false, ShareRowExclusiveLock)
#else
#define fast_set_trigger_firing(rel, name, when)                                                   \
	EnableDisableTriggerNew(rel, name, when, false, false, ShareRowExclusiveLock)
#define fast_owns_relation(relid) pg_class_ownercheck(relid, GetUserId())
#define fast_relation_file(rel) ((rel)->rd_node.relNode)
#define fast_relation_file_is_new(rel)                                                             \
	((rel)->rd_createSubid != InvalidSubTransactionId ||                                           \
	 (rel)->rd_firstRelfilenodeSubid != InvalidSubTransactionId)
#define fast_block_database(block) ((block)->rnode.dbNode)
#define fast_block_file(block) ((block)->rnode.relNode)
#define fast_parse_name(string) stringToQualifiedNameList(string)
#define fast_backend_status(number) pgstat_fetch_stat_beentry(number)
#endif

#if PG_VERSION_NUM >= 170000
#define fast_my_proc_number() MyProcNumber
#define fast_lock_held(tag, mode) LockHeldByMe(tag, mode, false)
#else
#define fast_my_proc_number() (MyProc->pgprocno)
#define fast_lock_held(tag, mode) LockHeldByMe(tag, mode)
#endif

#endif
