/*
 * symbol.h
 *		Telling the extension's own functions from any others.
 */
#ifndef FAST_SYMBOL_H
#define FAST_SYMBOL_H

/* Goes by the C symbol, which only a superuser can name and no renaming changes. */
extern bool fast_function_is(Oid function, const char *symbol);

#endif
