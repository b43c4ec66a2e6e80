# A load blocks no writer, shows itself, and is carried on by whoever comes next.
use strict;
use warnings;

use FastIndex;
use Test::More;

my $node = start_node('main', conf => 'autovacuum = off');
my $out_of_line = "ST_Buffer(ST_Point(0, 0, 4326), 40, 100), array_fill('k1'::text, '{500}')";
make_table($node, 2000);
sql(
	$node, qq{
	ALTER TABLE subscriptions ALTER region SET STORAGE EXTERNAL, ALTER keywords SET STORAGE EXTERNAL;
	INSERT INTO subscriptions VALUES (0, $out_of_line);
	INSERT INTO subscriptions } . rows(2001, 4000));

sub activity_ok
{
	my ($condition, $name) = @_;
	return wait_until($node, "SELECT count(*) = 1 FROM pg_stat_activity WHERE $condition", $name);
}

# Locking the TOAST table's index holds a load up at the row in the middle, and nothing else.
my $blocker = $node->background_psql('postgres');
my $toast = sql($node, "SELECT reltoastrelid::regclass FROM pg_class WHERE relname = 'subscriptions'");
sql($blocker, "BEGIN; REINDEX INDEX ${toast}_index");
sql($node, 'ALTER TABLE subscriptions DISABLE TRIGGER ALL, ENABLE TRIGGER ALL');

my $worker = "backend_type = 'fast_index worker'
	AND query = 'loading the fast index of public.subscriptions'";
activity_ok("$worker AND wait_event = 'relation'", 'pg_stat_activity shows the load');
my $halfway = "state = 'loading' AND load_progress BETWEEN 0.4 AND 0.6";
is(status($node, $halfway), 't', 'fast_indexes shows its progress');

is( sql(
		$node, 'INSERT INTO subscriptions ' . rows(4001, 4500) . q{;
		UPDATE subscriptions SET keywords = '{k2}' WHERE id % 10 = 1;
		DELETE FROM subscriptions WHERE id % 10 = 2;
		SELECT count(*) FROM subscriptions}),
	4051, 'rows on both sides of the load can be written');

my $caller = $node->background_psql('postgres', on_error_stop => 0);
my $is_caller = 'pid = ' . sql($caller, 'SET fast_index.enable_scan = off; SELECT pg_backend_pid()');
my $match = "SELECT count(*) FROM fast_match(ST_Point(0, 0, 4326), '{k1}');";
$caller->query_until(qr/sent/, "\\echo sent\n$match\n");
activity_ok("$is_caller AND wait_event_type = 'Lock' AND wait_event = 'object'",
	'an early caller waits for it');

sql($node, "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE $worker");
activity_ok("$is_caller AND wait_event = 'relation'", 'and takes over from a terminated worker');
sql($node, "SELECT pg_cancel_backend(pid) FROM pg_stat_activity WHERE $is_caller");
like(eval { sql($caller, 'SELECT') } // $@, qr/canceling statement/, 'it can be cancelled');
is(status($node, $halfway), 't', 'which keeps what was loaded');

$caller->query_until(qr/sent/, "\\echo sent\n" . comparison('subscriptions') . ";\n");
activity_ok("$is_caller AND wait_event_type = 'Lock'", 'the caller waits again');
sql($blocker, 'ROLLBACK');
like($caller->query_until(qr/\|\d+\n/, ''), qr/^0\|[1-9]/m, 'and gets the whole answer');
is(status($node, 'state, load_progress, table_scans'), 'ready|1|0', 'from the index');
sound_ok($node, 'which agrees with the table');

# A load cannot read the out-of-line values of uncommitted rows, which a rollback would let vanish.
sql($blocker, "BEGIN; INSERT INTO subscriptions VALUES (-1, $out_of_line), (-2, $out_of_line);"
	  . 'DELETE FROM subscriptions WHERE id BETWEEN 0 AND 300');
sql($caller, "BEGIN; INSERT INTO subscriptions VALUES (-3, $out_of_line);"
	  . 'INSERT INTO subscriptions ' . rows(5001, 5300));
sql($node, "SELECT fast_reindex('subscriptions')");
matches_ok($node, 'others do not see rows that were loaded uncommitted');
matches_ok($_, 'their writer does') for $blocker, $caller;
sql($blocker, 'COMMIT');
sql($caller, 'ROLLBACK');
matches_ok($node, 'after one commits and one rolls back');
wait_for($node, 'unsettled_entries = 0 AND entries = (SELECT count(*) FROM subscriptions)',
	'the cleaner settles them all');
matches_ok($node, 'and the answers stay');
sound_ok($node, 'the index agrees with the table');

$_->quit for $blocker, $caller;
done_testing();
