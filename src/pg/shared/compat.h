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
#define fast_schema_acl(schema, mode)                                                              \
	object_aclcheck(NamespaceRelationId, schema, GetUserId(), mode)
#define fast_scans_counted(status) ((status)->counts.numscans)
#define fast_entries_counted(status) ((status)->counts.tuples_returned)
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
#define FastWantedRights RTEPermissionInfo
#define fast_add_wanted_rights(plan, entry) addRTEPermissionInfo(&(plan)->permInfos, entry)
#define fast_check_plan_rights(plan) ExecCheckPermissions((plan)->rtable, (plan)->permInfos, true)
#else
#define FastWantedRights RangeTblEntry
#define fast_add_wanted_rights(plan, entry) (entry)
#define fast_check_plan_rights(plan) ExecCheckRTPerms((plan)->rtable, true)
#define fast_set_trigger_firing(rel, name, when)                                                   \
	EnableDisableTriggerNew(rel, name, when, false, false, ShareRowExclusiveLock)
#define fast_owns_relation(relid) pg_class_ownercheck(relid, GetUserId())
#define fast_schema_acl(schema, mode) pg_namespace_aclcheck(schema, GetUserId(), mode)
#define fast_scans_counted(status) ((status)->t_counts.t_numscans)
#define fast_entries_counted(status) ((status)->t_counts.t_tuples_returned)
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
#define fast_test_for_old_snapshot(snapshot, rel, page) ((void) 0)
#define fast_snapshot_may_be_too_old(snapshot) false
#define fast_lock_held(tag, mode) LockHeldByMe(tag, mode, false)
#else
#define fast_my_proc_number() (MyProc->pgprocno)
#define fast_test_for_old_snapshot(snapshot, rel, page) TestForOldSnapshot(snapshot, rel, page)
#define fast_snapshot_may_be_too_old(snapshot)                                                     \
	(old_snapshot_threshold >= 0 && (snapshot)->whenTaken < GetOldSnapshotThresholdTimestamp())
#define fast_lock_held(tag, mode) LockHeldByMe(tag, mode)
#endif

/* Since 15.9, 16.5 and 17.1, a row of pg_class is locked against updates in place. */
#include "storage/lockdefs.h"
#ifdef InplaceUpdateTupleLock
#define fast_copy_class_row_locked(relid) SearchSysCacheLockedCopy1(RELOID, ObjectIdGetDatum(relid))
#define fast_unlock_class_row(catalog, tid) UnlockTuple(catalog, tid, InplaceUpdateTupleLock)
#else
#define fast_copy_class_row_locked(relid) SearchSysCacheCopy1(RELOID, ObjectIdGetDatum(relid))
#define fast_unlock_class_row(catalog, tid) ((void) 0)
#endif

#endif
