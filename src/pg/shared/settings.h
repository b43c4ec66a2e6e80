/*
 * settings.h
 *		The fast_index.* settings.
 */
#ifndef FAST_SETTINGS_H
#define FAST_SETTINGS_H

#define FAST_MOST_WORKERS 64

#define FAST_NO_CAP (-1)

typedef enum FastTenantKind
{
	FAST_DATABASE,
	FAST_ROLE,
} FastTenantKind;
#define FAST_TENANT_KINDS (FAST_ROLE + 1)

typedef struct FastCaps
{
	int memory; /* in kB */
	int indexes;
} FastCaps;

typedef struct FastCapNames
{
	const char *memory;
	const char *indexes;
} FastCapNames;

/* They count only as the postmaster and the launcher have them; see tenant.h. */
extern FastCaps fast_caps[FAST_TENANT_KINDS];
extern const FastCapNames fast_cap_names[FAST_TENANT_KINDS];

extern int fast_max_memory; /* in kB */
extern int fast_max_indexes;
extern int fast_max_workers;
extern char *fast_default_table;
extern int fast_clean_interval; /* in ms */
extern int fast_frequent_threshold;
extern bool fast_force_scan;
extern bool fast_enable_scan;

extern void fast_define_settings(void);

#endif
