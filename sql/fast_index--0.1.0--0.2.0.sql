\echo Use "ALTER EXTENSION fast_index UPDATE" to load this file. \quit

-- Refuse a library of another version, such as the one that is loaded until a restart.
CREATE FUNCTION fast_index_check_version() RETURNS void
	AS 'MODULE_PATHNAME' LANGUAGE C;
SELECT fast_index_check_version();
DROP FUNCTION fast_index_check_version();

-- The access method. Its classes take any type, so that the index itself can say what is wrong.

CREATE FUNCTION fast_index_handler(internal) RETURNS index_am_handler
	AS 'MODULE_PATHNAME' LANGUAGE C;
COMMENT ON FUNCTION fast_index_handler IS 'the handler of the access method fast';

CREATE ACCESS METHOD fast TYPE INDEX HANDLER fast_index_handler;
COMMENT ON ACCESS METHOD fast IS 'finds the standing searches that a post matches';

CREATE OPERATOR CLASS default_ops DEFAULT FOR TYPE anyelement USING fast AS STORAGE anyelement;
COMMENT ON OPERATOR CLASS default_ops USING fast
	IS 'a place, words, a compared value, a range or an equality, by the key''s type';
COMMENT ON OPERATOR FAMILY default_ops USING fast IS 'the family of default_ops';

CREATE OPERATOR CLASS radius_ops FOR TYPE anyelement USING fast AS STORAGE anyelement;
COMMENT ON OPERATOR CLASS radius_ops USING fast IS 'the radius of ST_DWithin';
COMMENT ON OPERATOR FAMILY radius_ops USING fast IS 'the family of radius_ops';

CREATE OPERATOR CLASS any_ops FOR TYPE anyelement USING fast AS STORAGE anyelement;
COMMENT ON OPERATOR CLASS any_ops USING fast IS 'an array of which a post must have any one element';
COMMENT ON OPERATOR FAMILY any_ops USING fast IS 'the family of any_ops';

CREATE OPERATOR CLASS equal_ops FOR TYPE anyelement USING fast AS STORAGE anyelement;
COMMENT ON OPERATOR CLASS equal_ops USING fast IS 'a value that a post must equal';
COMMENT ON OPERATOR FAMILY equal_ops USING fast IS 'the family of equal_ops';

CREATE OPERATOR CLASS expiry_ops FOR TYPE anyelement USING fast AS STORAGE anyelement;
COMMENT ON OPERATOR CLASS expiry_ops USING fast IS 'the time after which a row matches nothing, and is dropped from the index';
COMMENT ON OPERATOR FAMILY expiry_ops USING fast IS 'the family of expiry_ops';

-- The conditions of its internal triggers

CREATE FUNCTION fast_index_row_inserted(tableoid oid, ctid tid) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C;
COMMENT ON FUNCTION fast_index_row_inserted IS 'for the triggers of fast indexes: enter a row just inserted';

CREATE FUNCTION fast_index_row_replaced(tableoid oid, ctid tid) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C;
COMMENT ON FUNCTION fast_index_row_replaced IS 'for the triggers of fast indexes: follow an update or a deletion';

-- Whoever may write a table must be able to run its triggers, whatever the default privileges.
GRANT EXECUTE ON FUNCTION fast_index_row_inserted, fast_index_row_replaced TO PUBLIC;

-- Planning

CREATE FUNCTION fast_match_support(internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C STRICT;
COMMENT ON FUNCTION fast_match_support IS 'tells the planner of the table that a match reads';

ALTER FUNCTION fast_match(geometry, text[]) SUPPORT fast_match_support;
ALTER FUNCTION fast_match(geography, text[]) SUPPORT fast_match_support;
ALTER FUNCTION fast_match(text, text[]) SUPPORT fast_match_support;
ALTER FUNCTION fast_match(regclass, geometry, text[]) SUPPORT fast_match_support;
ALTER FUNCTION fast_match(regclass, geography, text[]) SUPPORT fast_match_support;
ALTER FUNCTION fast_match(regclass, text, text[]) SUPPORT fast_match_support;
ALTER FUNCTION fast_match_text(geometry, tsvector) SUPPORT fast_match_support;
ALTER FUNCTION fast_match_text(geography, tsvector) SUPPORT fast_match_support;
ALTER FUNCTION fast_match_text(text, tsvector) SUPPORT fast_match_support;
ALTER FUNCTION fast_match_text(regclass, geometry, tsvector) SUPPORT fast_match_support;
ALTER FUNCTION fast_match_text(regclass, geography, tsvector) SUPPORT fast_match_support;
ALTER FUNCTION fast_match_text(regclass, text, tsvector) SUPPORT fast_match_support;

CREATE FUNCTION fast_explain(query text) RETURNS TABLE (
		table_name regclass, condition text, served boolean, index_name regclass, reason text,
		suggestion text)
	AS 'MODULE_PATHNAME' LANGUAGE C STRICT ROWS 10;
COMMENT ON FUNCTION fast_explain
	IS 'for each of a query''s conditions: the fast index that serves it, or why none does and which would';

-- Monitoring. fast_index_status() keeps its columns, since users' views may depend on them.

CREATE FUNCTION fast_index_report() RETURNS TABLE (
		table_name regclass, state text, entries bigint, bytes bigint, table_scans bigint,
		last_table_scan_reason text, index_scans bigint, load_progress double precision,
		unsettled_entries bigint, dead_entries bigint, keywords bigint, last_cleaned timestamptz,
		memory_used bigint, memory_limit bigint, instruction_set text, index_name regclass,
		missing_pages bigint, missing_share double precision)
	AS 'MODULE_PATHNAME', 'fast_index_status' LANGUAGE C PARALLEL SAFE ROWS 10;
COMMENT ON FUNCTION fast_index_report IS 'the rows of the view fast_indexes';
COMMENT ON FUNCTION fast_index_status IS 'the first columns of the view fast_indexes';

CREATE FUNCTION fast_index_definition(regclass) RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION fast_index_definition IS 'the column definition of the view fast_indexes';

CREATE OR REPLACE VIEW fast_indexes AS
SELECT table_name, state, entries, bytes, table_scans, last_table_scan_reason, index_scans,
	load_progress, unsettled_entries, dead_entries, keywords, last_cleaned, memory_used,
	memory_limit, instruction_set, index_name,
	fast_index_definition(coalesce(index_name, table_name)) AS definition,
	missing_pages, missing_share
FROM fast_index_report();
