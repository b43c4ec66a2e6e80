# Old snapshots on a standby, with hot_standby_feedback and without; and too little memory.
use strict;
use warnings;

use FastIndex;
use FastStandby;
use Test::More;

my $primary = start_primary('primary');
make_table($primary, 1000);
my $standby = start_standby(
	$primary, 'standby', conf => q{
	hot_standby_feedback = on
	max_standby_streaming_delay = 0
	fast_index.max_memory = 3MB});
my $vacuumed = sub { churn($_[0]) . 'VACUUM (TRUNCATE false) subscriptions;' };

my $old = $standby->background_psql('postgres', on_error_stop => 0);
my $xmin = sql($old,
	'BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT pg_snapshot_xmin(pg_current_snapshot())');
wait_until($primary, "SELECT backend_xmin::text::int <= $xmin FROM pg_stat_replication",
	'the primary hears of a snapshot');
follows_ok($old, 'with feedback');
replay($primary, $standby, join '', map { $vacuumed->($_) } 2 .. 4);
follows_ok($standby, 'a new snapshot after VACUUM');
sql($standby, "SELECT fast_clean('subscriptions')");
follows_ok($old, 'the old snapshot, after VACUUM and cleaning');

sql($standby, 'ALTER SYSTEM SET hot_standby_feedback = off; SELECT pg_reload_conf()');
wait_until($primary, 'SELECT backend_xmin IS NULL FROM pg_stat_replication', 'feedback stops');
replay($primary, $standby, join '', map { $vacuumed->($_) } 5 .. 7);
ok($standby->log_contains('conflict with recovery'), 'the old snapshot is cancelled');
$old->quit;
follows_ok($standby, 'without feedback, after the conflict');

# Each statement either is cancelled or compares equal.
my $writer = $primary->background_psql('postgres');
my $writes = join '', map { churn($_) . 'VACUUM subscriptions;' } 8 .. 40;
$writer->query_until(qr/started/, "\\echo started\n$writes CREATE TABLE done ();\n");
my (@answers, @errors);
do
{
	my ($out, $err);
	$standby->psql(
		'postgres', 'SET fast_index.enable_scan = off;' . (comparison('subscriptions') . ';') x 5,
		stdout => \$out, stderr => \$err, on_error_stop => 0);
	push @answers, split /\n/, $out;
	push @errors, grep { /ERROR|FATAL/ && !/conflict with recovery/ } split /\n/, $err;
} until sql($primary, "SELECT to_regclass('done')");
$writer->quit;
is_deeply([ @errors, grep { !/^0\|[1-9]/ } @answers ], [], 'matches that race with VACUUM');
replay($primary, $standby);
follows_ok($standby, 'afterwards');
is(status($standby, 'table_scans'), 0, 'no answer came from the table');

sql($standby, "ALTER SYSTEM SET fast_index.max_memory = '1MB'; SELECT pg_reload_conf()");
wait_for($standby, "memory_used <= memory_limit AND memory_limit = 2 ^ 20", 'the standby has little memory');
for (my $last = 1000; status($standby, 'missing_pages') == 0; $last += 1000)
{
	replay($primary, $standby, 'INSERT INTO subscriptions ' . rows($last + 1, $last + 1000));
	sql($standby, "SELECT fast_clean('subscriptions')");
}
follows_ok($standby, 'a table that fits only on the primary');
replay($primary, $standby, churn(41) . 'DELETE FROM subscriptions WHERE id % 7 = 0');
follows_ok($standby, 'writes to it');
replay($primary, $standby, 'DELETE FROM subscriptions WHERE id > 1000');
wait_for($standby, 'missing_pages = 0', 'it heals once it has shrunk');
follows_ok($standby, 'and answers');

done_testing();
