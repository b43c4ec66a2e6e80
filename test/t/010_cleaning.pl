# fast_clean counts exactly, the background cleaner finds garbage, and churn leaves no residue.
use strict;
use warnings;

use FastIndex;
use List::Util qw(max);
use Test::More;

# A worker's transaction would keep dead and expired rows a moment longer, so they come in last.
my $node = start_node(
	'main', conf => $PRELOAD_POSTGIS . q{
	fast_index.clean_interval = 0
	fast_index.max_workers = 0
	autovacuum = off});
my $session = $node->background_psql('postgres');
my $soon = "clock_timestamp() + interval '300ms'";
make_table($session, 3000, table => 'small');

sub removes_ok
{
	my ($statements, $count, $name) = @_;
	sql($session, $statements);
	return is(sql($session, "SELECT fast_clean('small')"), $count, "fast_clean removes $name");
}

removes_ok('SELECT', 0, 'nothing from a fresh index');
removes_ok('DELETE FROM small WHERE id <= 100', 100, 'deleted rows');
removes_ok("UPDATE small SET keywords = '{new}' WHERE id <= 150", 50, 'replaced versions');
removes_ok('BEGIN; INSERT INTO small ' . rows(1, 70) . '; ROLLBACK', 70, 'rolled-back rows');
removes_ok('BEGIN; DELETE FROM small; ROLLBACK', 0, 'nothing for a rolled-back delete');

my $old = $node->background_psql('postgres');
sql($old, 'BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT');
removes_ok('DELETE FROM small WHERE id <= 200', 0, 'nothing that an old snapshot sees');
matches_ok($old, 'which still matches', table => 'small');
sql($old, 'COMMIT');
$old->quit;
removes_ok('SELECT', 100, 'those rows once it has ended');

sql($session, 'INSERT INTO small ' . rows(1, 40, expires_at => $soon) . '; SELECT pg_sleep(0.4)');
removes_ok('SELECT', 40, 'expired rows');
is(sql($session, 'SELECT count(*) FROM small'), 2840, 'and leaves them in the table');

# Each round replaces every row, with keywords and places that were never seen before. The first
# dozen spread the entries over partly filled pages.
my @sizes;
for my $round (1 .. 48)
{
	sql(
		$session, qq{
		UPDATE small SET keywords = ARRAY['k' || id % 10, 'round$round', md5(id || ' $round')],
			region = ST_Translate(region, 100, 0), expires_at = NULL;
		SELECT fast_clean('small');
		VACUUM (INDEX_CLEANUP ON) small});
	push @sizes, status($session, 'bytes', table => 'small');
}
cmp_ok(max(@sizes[ 36 .. 47 ]), '<=', 1.1 * max(@sizes[ 12 .. 23 ]), 'the size is steady under churn');
note("bytes: @sizes");
is(status($session, 'entries, keywords', table => 'small'), '2840|2851', 'old keywords are gone');
removes_ok('DELETE FROM small', 2840, 'the last rows');
cmp_ok(status($session, 'bytes', table => 'small'), '<', $sizes[-1] / 10, 'and their memory');

make_table($session, 100_000);
sql($session, 'ALTER SYSTEM SET fast_index.max_workers = 3; SELECT pg_reload_conf()');
sql($session,
	'INSERT INTO subscriptions ' . rows(100_001, 101_000, expires_at => $soon) . '; SELECT pg_sleep(1.2)');
is(status($session, 'entries, unsettled_entries'),
	'101000|1000', 'clean_interval = 0 stops background cleaning');
sql($session, "ALTER SYSTEM SET fast_index.clean_interval = '1s'; SELECT pg_reload_conf()");
wait_for($session, 'entries = 100000 AND unsettled_entries = 0 AND last_cleaned IS NOT NULL',
	'the background cleaner finds 1,000 expired rows among 100,000');
sound_ok($session, 'and takes no others');

$session->quit;
done_testing();
