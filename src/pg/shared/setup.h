/*
 * setup.h
 *		Whether the library is preloaded, and suits the extension's SQL objects.
 */
#ifndef FAST_SETUP_H
#define FAST_SETUP_H

/* Raises an error unless the library was preloaded and suits the installed extension's version. */
extern void fast_require_setup(void);

#endif
