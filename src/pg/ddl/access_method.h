/*
 * access_method.h
 *		The access method "fast".
 */
#ifndef FAST_ACCESS_METHOD_H
#define FAST_ACCESS_METHOD_H

#include "utils/relcache.h"

/* Raises an error if the table, or the definition of this index on it, will not do. */
extern void fast_check_definition(Relation table, Oid index);

#endif
