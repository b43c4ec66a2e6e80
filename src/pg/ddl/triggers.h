/*
 * triggers.h
 *		Making and removing the internal triggers that feed a heap's indexes.
 *
 * One pair serves all of a heap's indexes, and goes after the last. The rows of pg_trigger are
 * written directly, since CREATE TRIGGER and DROP TRIGGER would lock writers out, which a concurrent
 * build or drop must not. That is safe: a statement works with the triggers that it began with,
 * these queue no event since their conditions are false, and a concurrent build waits for such
 * statements before it loads. Only one that restores a valid index's trigger has to lock writers out.
 */
#ifndef FAST_DDL_TRIGGERS_H
#define FAST_DDL_TRIGGERS_H

#include "utils/relcache.h"

/* The caller is building an index on the heap. */
extern void fast_add_triggers(Relation heap);

/* The caller has dropped one. */
extern void fast_remove_unused_triggers(Relation heap);

/* Makes those of either kind that are merely enabled fire under logical replication too. */
extern void fast_enable_triggers_always(Relation rel);

#endif
