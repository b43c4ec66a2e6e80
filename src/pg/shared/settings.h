/*
 * settings.h
 *		The fast_index.* settings.
 */
#ifndef FAST_SETTINGS_H
#define FAST_SETTINGS_H

#define FAST_MOST_WORKERS 64

extern int fast_max_memory; /* in kB */
extern int fast_max_indexes;
extern int fast_max_workers;
extern char *fast_default_table;
extern int fast_clean_interval; /* in ms */
extern int fast_frequent_threshold;
extern bool fast_enable_scan;

extern void fast_define_settings(void);

#endif
