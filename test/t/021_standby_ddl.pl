# A standby's indexes through DDL on the primary, and what its worker does unasked.
use strict;
use warnings;

use FastIndex;
use FastStandby;
use Test::More;

my $primary = start_primary('primary');
make_table($primary, 1000);
make_table($primary, 100, table => 'unlogged', unlogged => 1);
my $standby = start_standby($primary, 'standby');
my $reader = $standby->background_psql('postgres', on_error_stop => 0);
my $seed = 1;

# Compares after the statements, and again after more writes.
sub step
{
	my ($name, $statements, %options) = @_;

	local $Test::Builder::Level = $Test::Builder::Level + 1;
	replay($primary, $reader, $statements);
	follows_ok($reader, $name, %options);
	replay($primary, $reader, churn(++$seed, %options));
	return follows_ok($reader, "writes after $name", %options, empty => 0);
}

wait_for($reader, "state = 'ready' AND entries = 1000", 'the worker loads it');
replay($primary, $reader, 'DELETE FROM subscriptions WHERE id > 900');
wait_for($reader, 'entries = 900 AND unsettled_entries = 0', 'it follows, settles and sweeps');
replay($primary, $reader,
	'INSERT INTO subscriptions ' . rows(2001, 2100, expires_at => "now() + '0.2s'")
	  . '; DELETE FROM subscriptions WHERE id > 800 AND id < 2000');
wait_for($reader, 'entries = 800', 'it drops what has expired');

like(
	($standby->psql('postgres', "SELECT fast_match('unlogged', 'POINT(0 0)', '{k1}')"))[2],
	qr/cannot access temporary or unlogged relations during recovery/,
	'an unlogged table is refused as it is for the plain query');
step('SET LOGGED', 'ALTER TABLE unlogged SET LOGGED', table => 'unlogged');

step('TRUNCATE', 'TRUNCATE subscriptions', empty => 1);
step('a TRUNCATE that is rolled back', 'BEGIN; TRUNCATE subscriptions;' . churn(50) . 'ROLLBACK');
step('TRUNCATE twice in a transaction',
	'BEGIN; TRUNCATE subscriptions;' . churn(51) . 'TRUNCATE subscriptions;' . churn(52) . 'COMMIT');
my $file = PostgreSQL::Test::Utils::tempdir . '/rows';
step(
	'COPY FREEZE', 'COPY (' . rows(1, 1000, seed => 53) . ") TO '$file';
	BEGIN; TRUNCATE subscriptions; COPY subscriptions FROM '$file' (FREEZE); COMMIT");
step('VACUUM FREEZE', 'VACUUM FREEZE subscriptions');
step('VACUUM FULL', 'VACUUM FULL subscriptions');
step('CLUSTER', 'CLUSTER subscriptions USING subscriptions_pkey');
step('a rewriting ALTER TABLE', 'ALTER TABLE subscriptions ADD noise float DEFAULT random();
	ALTER TABLE subscriptions DROP noise');
step('a new index', "SELECT fast_drop_index('subscriptions'), fast_create_index('subscriptions')");
step('REINDEX CONCURRENTLY', 'REINDEX TABLE CONCURRENTLY subscriptions');
step(
	'a concurrent drop and build', 'DROP INDEX CONCURRENTLY subscriptions_fast_idx;' . churn(56) . '
	CREATE INDEX CONCURRENTLY ON subscriptions USING fast (ST_Force2D(region), keywords,
		expires_at expiry_ops) INCLUDE (id) WHERE id > 0');

replay($primary, $reader, 'ALTER TABLE subscriptions DISABLE TRIGGER ALL;' . churn(55));
matches_ok($reader, 'disabled triggers', from => 'table');
step('enabled triggers', 'ALTER TABLE subscriptions ENABLE TRIGGER ALL');

sql(
	$primary, q{
	CREATE TABLE parts (LIKE subscriptions, PRIMARY KEY (id)) PARTITION BY RANGE (id);
	CREATE TABLE part1 PARTITION OF parts FOR VALUES FROM (0) TO (300);
	CREATE TABLE part2 PARTITION OF parts FOR VALUES FROM (300) TO (600);
	CREATE TABLE part3 PARTITION OF parts DEFAULT;
	SELECT fast_create_index('parts')});
step('partitions', churn(54, table => 'parts'), table => 'parts');
step('rows that move between them', 'UPDATE parts SET id = id + 5000 WHERE id % 2 = 0',
	table => 'parts');
step('DETACH', 'ALTER TABLE parts DETACH PARTITION part2', table => 'parts');

sql(
	$primary, q{
	CREATE TABLE mixed (id int PRIMARY KEY, region geometry, keywords text[]);
	INSERT INTO mixed VALUES (1, 'SRID=4326;POINT(1 1)', '{}');
	SELECT fast_create_index('mixed')});
$primary->psql('postgres', "INSERT INTO mixed VALUES (2, 'SRID=3857;POINT(1 1)', '{}')");
replay($primary, $reader);
is(sql($reader, "SELECT fast_match('mixed', 'SRID=4326;POINT(1 1)', '{}')"),
	1, 'a row of another SRID that was refused');
replay($primary, $reader,
	"DELETE FROM mixed; INSERT INTO mixed VALUES (3, 'SRID=3857;POINT(1 1)', '{}')");
is(sql($reader, "SELECT fast_match('mixed', 'SRID=3857;POINT(1 1)', '{}')"), 3, 'a new SRID')
  for 1 .. 3;
cmp_ok(status($reader, 'table_scans', table => 'mixed'), '<=', 1, 'the index takes it up');

replay($primary, $reader, 'DROP TABLE parts, part2, mixed, unlogged');
wait_for($reader, 'memory_used = bytes', 'the memory of dropped and rewritten tables is freed');

sql($primary, 'CREATE DATABASE other');
create_extension($primary, db => 'other');
make_table($primary, 1000, db => 'other');
replay($primary, $reader);
follows_ok($standby, 'another database', db => 'other');
my $before_drop = -s $standby->logfile;
replay($primary, $reader, 'DROP DATABASE other');
wait_for($reader, 'memory_used = bytes', 'the memory of a dropped database is freed');

is(reloads($standby), 0, 'it never lost its place');

# Replaying DROP DATABASE ends a worker that is in that database, or on its way there.
my $log = PostgreSQL::Test::Utils::slurp_file($standby->logfile);
my $dropped = qr/conflict with recovery|database \S+ does not exist|invalid database|lock timeout/;
my @evicted = substr($log, $before_drop) =~ /\[(\d+)\] FATAL: .*$dropped/g;
$log =~ s/\(PID $_\) exited with exit code 1$//m for @evicted;
unlike($log, qr/background worker .* (exit code|signal)/, 'no worker failed');

$reader->quit;
done_testing();
