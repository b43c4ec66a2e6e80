/*
 * likely_post.h
 *		Making up a post from subscriptions, where the real ones are not known.
 *
 * Posts are taken to be where the subscriptions are, and about the same things.
 */
#ifndef FAST_LIKELY_POST_H
#define FAST_LIKELY_POST_H

#include "pg/values/post.h"

/* The subscriptions whose words make up those of one post. */
#define FAST_ROWS_A_POST 6

/*
 * Adds a test of the same key to the query, given that key's NullableDatums in some rows. Its
 * argument is ignored.
 */
extern void fast_add_likely_test(FastQuery *query, const FastTest *test, FastArguments arguments,
                                 List *values);

#endif
