# Partitions are loaded side by side, and a table of over 256 MB has its pages missing in runs.
use strict;
use warnings;

use FastIndex;
use Test::More;

my $node = start_node('main', conf => "autovacuum = off\nmax_parallel_maintenance_workers = 1");

# Each row has a page to itself.
my $columns = 'id bigint, region geometry(Geometry, 4326), keywords text[], expires_at timestamptz,
	filler char(500)';
my $sparse = 'WITH (fillfactor = 10)';

sub padded
{
	return "SELECT *, 'x' FROM (" . rows(@_) . ') r';
}

# Reading one early row of each partition waits while the session below holds its lock.
sql(
	$node, qq{
	CREATE FUNCTION gated(id bigint, words text[]) RETURNS text[] IMMUTABLE LANGUAGE plpgsql AS \$\$
		BEGIN
			WHILE id BETWEEN 10 AND 12 AND NOT pg_try_advisory_xact_lock_shared(1) LOOP
				PERFORM pg_sleep(0.01);
			END LOOP;
			RETURN words;
		END \$\$;
	CREATE TABLE parted ($columns) PARTITION BY LIST ((id % 3));
	CREATE TABLE part0 PARTITION OF parted FOR VALUES IN (0) $sparse;
	CREATE TABLE part1 PARTITION OF parted FOR VALUES IN (1) $sparse;
	CREATE TABLE part2 PARTITION OF parted FOR VALUES IN (2) $sparse;
	INSERT INTO parted @{[ padded(1, 3600) ]};
	CREATE INDEX ON parted USING fast (region, gated(id, keywords))});

my $gate = $node->background_psql('postgres');
sql($gate, 'SELECT pg_advisory_lock(1)');
sql($node, join ';', 'BEGIN', (map { "ALTER TABLE part$_ DISABLE TRIGGER ALL, ENABLE TRIGGER ALL" } 0 .. 2), 'COMMIT');
my $loaders = "FROM pg_stat_activity WHERE backend_type = 'fast_index worker' AND wait_event = 'PgSleep'";
wait_until($node, "SELECT count(DISTINCT query) = 2 $loaders", 'two workers load two partitions');
sql($node, 'ALTER SYSTEM SET max_parallel_maintenance_workers = 4; SELECT pg_reload_conf()');
wait_until($node, "SELECT count(DISTINCT query) = 3 AND count(*) = 3 $loaders",
	'with a higher setting, there is one for each');
$gate->quit;
wait_for($node, "state = 'ready' AND entries = 3600", 'they load every row', table => 'parted');
sound_ok($node, 'as it is', table => 'parted');

sql(
	$node, qq{
	DROP TABLE parted;
	CREATE UNLOGGED TABLE subscriptions ($columns) $sparse;
	INSERT INTO subscriptions @{[ padded(1, 34_000) ]};
	DELETE FROM subscriptions WHERE id % 20 > 1 AND id < 34000;
	SELECT fast_create_index('subscriptions', id => 'id');
	ALTER SYSTEM SET fast_index.max_memory = '2MB';
	SELECT pg_reload_conf()});
wait_for($node, 'memory_limit = 2 ^ 21', 'the limit is low');

# The first is missing alone, until the second makes runs longer.
my $huge = "keywords = ARRAY(SELECT rpad(n::text, 4000, 'x') FROM generate_series(1, 600) n)";
sql($node, "UPDATE subscriptions SET $huge WHERE id = 21");
wait_for($node, 'missing_pages = 1', 'a huge row leaves one page missing');
sql($node, "UPDATE subscriptions SET $huge WHERE id = 33001");
wait_for($node, 'missing_pages = 4', 'one past 256 MB leaves two runs of two');
is( sql(
		$node, 'SELECT count(*) FROM subscriptions s WHERE id IN (20, 21, 33000, 33001)
		AND id IN (SELECT m.id FROM fast_match(s.region, s.keywords) m)'),
	4, 'they and their neighbours match');
sound_ok($node, 'the other pages are sound');
sql($node, "ALTER SYSTEM SET fast_index.max_memory = '32MB'; SELECT pg_reload_conf()");
wait_for($node, 'missing_pages = 0 AND entries = 3400', 'the runs are loaded when there is room');
sound_ok($node, 'with all their rows');

done_testing();
