# A lock in one database does not hold up background work in another, even with a single worker.
use strict;
use warnings;

use FastIndex;
use Test::More;

my $node = start_node('main', conf => "autovacuum = off\nfast_index.max_workers = 1");
sql($node, 'CREATE DATABASE other TEMPLATE postgres');
make_table($node, 200, db => $_) for qw(postgres other);

# Tests that the rows of a transaction that rolled back are removed, which takes a worker.
sub cleaning_goes_on
{
	my ($name) = @_;

	sql($node, 'BEGIN; INSERT INTO subscriptions ' . rows(1001, 1100) . '; ROLLBACK');
	local $Test::Builder::Level = $Test::Builder::Level + 1;
	return wait_for($node, 'entries = 200', $name);
}

# Leaves the other database with work for a worker, and then takes a lock in a session.
sub lock_with_work_left
{
	my ($db, $statement) = @_;

	sql($node, 'ALTER SYSTEM SET fast_index.max_workers = 0; SELECT pg_reload_conf()');
	wait_until($node, "SELECT current_setting('fast_index.max_workers') = '0' AND count(*) = 0
		FROM pg_stat_activity WHERE backend_type = 'fast_index worker'", 'the workers stop');
	sql($node, 'BEGIN; DELETE FROM subscriptions; ROLLBACK', db => 'other');
	my $session = $node->background_psql($db);
	sql($session, "BEGIN; $statement");
	sql($node, 'ALTER SYSTEM RESET fast_index.max_workers; SELECT pg_reload_conf()');
	return $session;
}

my $locker = lock_with_work_left('postgres', 'ALTER DATABASE other RENAME TO moved');
wait_until(
	$node,
	"SELECT query ~ 'is locked' FROM pg_stat_activity WHERE backend_type = 'fast_index launcher'",
	'the launcher says that a database is locked');
cleaning_goes_on('beside a locked database');
sql($locker, 'ROLLBACK');
$locker->quit;

$locker = lock_with_work_left('other', 'LOCK pg_trigger');
wait_until(
	$node, "SELECT count(*) > 0 FROM pg_stat_activity
	WHERE backend_type = 'fast_index worker' AND wait_event_type = 'Lock'",
	'a worker that waits for a catalog shows');
cleaning_goes_on('beside a locked catalog');
sql($locker, 'ROLLBACK');
$locker->quit;

wait_for($node, 'unsettled_entries = 0', 'the other database is cleaned afterwards', db => 'other');

done_testing();
