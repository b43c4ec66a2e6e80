/*
 * manage.h
 *		What the functions for an index's owner have in common.
 */
#ifndef FAST_MANAGE_H
#define FAST_MANAGE_H

#include "pg/catalog/table.h"

/* Checks that the caller owns an indexed table, and locks and lists its heaps. */
extern List *fast_owned_heaps(Oid relid);

/* Loads a locked heap's index, or raises an error that says why it cannot be. */
extern void fast_require_loaded(Oid relid);

#endif
