/*
 * launcher.h
 *		The background process that sweeps, and starts workers where there is work for them.
 */
#ifndef FAST_LAUNCHER_H
#define FAST_LAUNCHER_H

extern void fast_register_launcher(void);
extern PGDLLEXPORT void fast_launcher_main(Datum argument);

#endif
