/*
 * hooks.h
 *		Following DDL: what the keys of slots do not take care of by themselves.
 */
#ifndef FAST_DDL_HOOKS_H
#define FAST_DDL_HOOKS_H

extern void fast_install_ddl_hooks(void);

#endif
