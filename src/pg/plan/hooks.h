/*
 * hooks.h
 *		The plan nodes: FastIndexScan for the plain query, and FastMatchScan for fast_match().
 */
#ifndef FAST_PLAN_HOOKS_H
#define FAST_PLAN_HOOKS_H

extern void fast_install_scan_hooks(void);

#endif
