# The worker gets to every page and every table, whatever holds up the others.
use strict;
use warnings;

use FastIndex;
use Test::More;

my $node = start_node('main', conf => 'autovacuum = off');
my $session = $node->background_psql('postgres');
my $session_pid = sql($session, 'SELECT pg_backend_pid()');

# Tests that the rows of a transaction that rolled back are removed.
sub cleaning_goes_on
{
	my ($name) = @_;
	my $entries = status($node, 'entries');

	sql($node, 'BEGIN; INSERT INTO subscriptions ' . rows(100_001, 100_003) . '; ROLLBACK');
	local $Test::Builder::Level = $Test::Builder::Level + 1;
	return wait_for($node, "entries = $entries", $name);
}

# A process may report its reads as late as its exit. The open transaction reports none.
sub pages_read
{
	my $now = sql($node, 'SELECT now()');

	wait_until(
		$node, qq{SELECT count(*) = 0 FROM pg_stat_activity
		WHERE datname = 'postgres' AND backend_start < '$now' AND pid <> $session_pid},
		'the reads so far are counted');
	return sql($node, "SELECT heap_blks_hit + heap_blks_read FROM pg_statio_user_tables
		WHERE relname = 'subscriptions'");
}

# These come first in the worker's turn.
make_table($node, 100, table => 'toasted');
sql(
	$node, q{
	ALTER TABLE toasted ALTER keywords SET STORAGE EXTERNAL;
	CREATE TABLE switch AS SELECT false AS broken;
	CREATE FUNCTION fragile(words text[]) RETURNS text[] IMMUTABLE LANGUAGE plpgsql AS $$
		BEGIN ASSERT NOT (TABLE public.switch), 'fragile'; RETURN words; END $$;
	CREATE TABLE failing AS TABLE toasted;
	CREATE INDEX ON failing USING fast (region, fragile(keywords))});
make_table($node, 20_000);

sql($session, 'BEGIN; DELETE FROM subscriptions WHERE id <= 19000');
sql($node, "SELECT fast_reindex('subscriptions')");
cleaning_goes_on('behind the rows of an open transaction');
my $before = pages_read();
cleaning_goes_on('and again') for 1 .. 3;
cmp_ok(pages_read() - $before, '<', sql($node, "SELECT pg_relation_size('subscriptions') / 8192") / 2,
	'whose pages are not read over and over');
sql($session, 'COMMIT');
wait_for($node, 'entries = 1000 AND unsettled_entries = 0', 'they go once it commits');

# A row that is loaded before it commits has to be read again, from the TOAST table.
sql($session, "BEGIN; INSERT INTO toasted VALUES (0, ST_Point(0, 0, 4326), array_fill('k1'::text, '{500}'))");
sql($node, "SELECT fast_reindex('toasted')");
sql($session, 'COMMIT; BEGIN; REINDEX TABLE toasted');
cleaning_goes_on('beside a REINDEX') for 1 .. 2;
sql($node, 'UPDATE subscriptions SET id = -id');
wait_for($node, 'entries = 1000 AND unsettled_entries = 0',
	'a transaction that has written but holds no snapshot keeps no entries');

my $reader = $node->background_psql('postgres');
sql($reader, 'BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1');
sql($node, 'UPDATE subscriptions SET id = -id');
cleaning_goes_on('beside a snapshot') for 1 .. 2;
is(status($node, 'entries, unsettled_entries'), '2000|2000', 'which does keep them');
matches_ok($reader, 'and sees the old versions');
$reader->quit;
ok(!$node->log_contains('lock timeout'), 'no worker waited for the REINDEX');
sql($session, 'COMMIT');
wait_for($node, 'unsettled_entries = 0', 'its table is cleaned afterwards', table => 'toasted');
matches_ok($node, 'and matches', table => 'toasted');

$session->quit;
sql($node, 'UPDATE switch SET broken = true');
$node->restart;
$node->wait_for_log(qr/ERROR:  fragile/);
wait_for($node, "state = 'ready'", 'a table is loaded though another raises errors');
cleaning_goes_on('and cleaned');
sql($node, 'UPDATE switch SET broken = false; SELECT pg_reload_conf()');
wait_for($node, "state = 'ready'", 'the other is tried again', table => 'failing');

done_testing();
