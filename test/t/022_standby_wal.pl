# Restarts, WAL that is gone or comes from an archive, and what the primary is spared.
use strict;
use warnings;

use FastIndex;
use FastStandby;
use PostgreSQL::Test::Utils;
use Test::More;

my $primary = start_primary(
	'primary',
	has_archiving => 1,
	conf => $NO_WORKER . "wal_keep_size = 256MB\nfull_page_writes = off\nwal_log_hints = off\n");
make_table($primary, 1000);
my $standby = start_standby($primary, 'standby', conf => "wal_keep_size = 0\n");

# Leaves the segment, having written something to it.
sub switch_wal
{
	return "SELECT pg_logical_emit_message(true, '', ''); SELECT pg_switch_wal();";
}

follows_ok($standby, 'the first match');
replay($primary, $standby, churn(2) . switch_wal() . churn(3) . switch_wal());
follows_ok($standby, 'across segments');
replay($primary, $standby,
	churn(4) . "SELECT pg_logical_emit_message(true, '', repeat('x', 17000000));" . churn(5));
follows_ok($standby, 'across a record longer than a segment');
replay($primary, $standby, 'INSERT INTO subscriptions ' . rows(1001, 21_000) . ';
	DELETE FROM subscriptions WHERE id > 2000');
follows_ok($standby, 'more changes than are read at a time');

# Small enough again for a match to load.
replay($primary, $standby, 'VACUUM subscriptions');

$primary->restart;
replay($primary, $standby, churn(6));
follows_ok($standby, 'a restart of the primary');
is(reloads($standby), 0, 'none of that needed a reload');

replay($primary, $standby, churn(7) . switch_wal() . switch_wal() . 'CHECKPOINT;' . churn(8));
sql($standby, 'CHECKPOINT');
follows_ok($standby, 'recycled WAL');
like(slurp_file($standby->logfile), qr/has been removed/, 'it reloaded for that');

replay($primary, $standby, churn(9) . switch_wal() x 5);
follows_ok($standby, 'a long backlog');
like(slurp_file($standby->logfile), qr/would take longer/, 'it reloaded for that');

my $writer = $primary->background_psql('postgres');
sql($writer, 'BEGIN;' . churn(10));
replay($primary, $standby);
$standby->stop('immediate');
$standby->start;
replay($primary, $standby);
follows_ok($standby, 'a crash of the standby, under an open transaction');
sql($writer, 'COMMIT');
$writer->quit;
replay($primary, $standby);
follows_ok($standby, 'its commit');

# The same writes to a table without an index, and to one with.
sub wal_records
{
	my ($table) = @_;
	my $plan = sql($primary,
		"EXPLAIN (ANALYZE, WAL) WITH added AS (INSERT INTO $table " . rows(1, 500) . ')
		DELETE FROM ' . "$table WHERE id > 0");

	return $plan =~ /WAL: (records=\d+ bytes=\d+)/ ? $1 : die $plan;
}
make_table($primary, 0, table => 'plain', no_index => 1);
make_table($primary, 0, table => 'indexed');
is(wal_records('indexed'), wal_records('plain'), 'the index adds no WAL');

$standby->append_conf('postgresql.conf', "shared_preload_libraries = ''");
$standby->restart;
replay($primary, $standby, churn(11));
my $plain = 'SELECT count(id), sum(id) FROM (' . posts(20) . ') posts,
	LATERAL (' . oracle('subscriptions') . ') answers';
is(sql($standby, $plain), sql($primary, $plain), 'a standby without the library replays');
$standby->stop;

my $restoring = start_standby($primary, 'restoring', init => { has_restoring => 1 });
follows_ok($restoring, 'a standby that has only an archive');
my $end = (split /\n/, sql($primary, churn(12) . 'SELECT pg_switch_wal()'))[-1];
wait_until($restoring, "SELECT pg_last_wal_replay_lsn() >= '$end'", 'it restores a segment');
follows_ok($restoring, 'restored WAL');
is(reloads($restoring), 0, 'it followed that WAL');

done_testing();
