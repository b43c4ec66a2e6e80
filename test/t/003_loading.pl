# A load blocks no writer and no match, shows itself, and is carried on by whoever comes next.
use strict;
use warnings;

use FastIndex;
use Test::More;

# No workers from the start: one that was sent before a reload may still turn up after it.
my $node = start_node('main', conf => "autovacuum = off\nfast_index.max_workers = 0");
my $out_of_line = "ST_Buffer(ST_Point(0, 0, 4326), 40, 100), array_fill('k1'::text, '{500}')";
make_table($node, 0, no_index => 1);

# A match would load a table of few pages itself.
sql(
	$node, qq{
	ALTER TABLE subscriptions SET (fillfactor = 10),
		ALTER region SET STORAGE EXTERNAL, ALTER keywords SET STORAGE EXTERNAL;
	INSERT INTO subscriptions @{[ rows(1, 2000) ]};
	INSERT INTO subscriptions VALUES (0, $out_of_line);
	INSERT INTO subscriptions @{[ rows(2001, 4000) ]};
	SELECT fast_create_index('subscriptions')});

sub activity_ok
{
	my ($condition, $name) = @_;
	return wait_until($node, "SELECT count(*) = 1 FROM pg_stat_activity WHERE $condition", $name);
}

# Locking the TOAST table's index holds a load up at the row in the middle, and nothing else.
my $blocker = $node->background_psql('postgres');
my $toast = sql($node, "SELECT reltoastrelid::regclass FROM pg_class WHERE relname = 'subscriptions'");
sql($blocker, "BEGIN; REINDEX INDEX ${toast}_index");

my $caller = $node->background_psql('postgres', on_error_stop => 0);
my $is_caller = 'pid = ' . sql($caller, 'SET fast_index.enable_scan = off; SELECT pg_backend_pid()');
$caller->query_until(qr/sent/, "\\echo sent\nSELECT fast_reindex('subscriptions');\n");
activity_ok("$is_caller AND wait_event = 'relation'", 'a load is under way');
my $halfway = "state = 'loading' AND load_progress BETWEEN 0.4 AND 0.6 AND missing_share = 1 - load_progress";
is(status($node, $halfway), 't', 'fast_indexes shows its progress');

is( sql(
		$node, 'INSERT INTO subscriptions ' . rows(4001, 4500) . q{;
		UPDATE subscriptions SET keywords = '{k2}' WHERE id % 10 = 1;
		DELETE FROM subscriptions WHERE id % 10 = 2;
		SELECT count(*) FROM subscriptions}),
	4051, 'rows on both sides of the load can be written');

sql($node, "SELECT pg_cancel_backend(pid) FROM pg_stat_activity WHERE $is_caller");
like(eval { sql($caller, 'SELECT') } // $@, qr/canceling statement/, 'it can be cancelled');
is(status($node, "state = 'loading' AND load_progress > 0.3"), 't', 'which keeps what was loaded');
sql($blocker, 'ROLLBACK');

my $post = "ST_Point(0, 0, 4326), '{k1}'::text[]";
my $answers = "SET fast_index.enable_scan = off;
	SELECT ARRAY(SELECT id FROM fast_match($post) ORDER BY 1) = ARRAY(" . oracle('subscriptions') . " ORDER BY 1)
	FROM (VALUES ($post)) post (place, words)";
is(sql($node, $answers), 't', 'a match is exact meanwhile');
is(status($node, 'state, table_scans, last_table_scan_reason'), 'loading|1|the index is still being loaded',
	'and does not wait for the load');
wait_until($node, "DO \$\$ BEGIN PERFORM fast_match($post); END \$\$; SELECT state = 'ready' FROM fast_indexes",
	'but without a worker, matches finish it');
matches_ok($node, 'then the index answers');
sound_ok($node, 'and agrees with the table');
sql($node, 'ALTER SYSTEM SET fast_index.max_workers = 3; SELECT pg_reload_conf()');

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
