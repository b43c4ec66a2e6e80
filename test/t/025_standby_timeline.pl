# A standby that restores from an archive has the records before a failover only in the new
# timeline's copy of their segment.
use strict;
use warnings;

use FastIndex;
use FastStandby;
use PostgreSQL::Test::Cluster;
use Test::More;

my $primary = start_primary('primary', has_archiving => 1);
make_table($primary, 1000);
my $successor = start_standby($primary, 'successor');
my $restoring = start_standby(
	$primary, 'restoring',
	init => { has_restoring => 1 },
	conf => "archive_mode = off\nrecovery_min_apply_delay = 1h\n");
follows_ok($restoring, 'before the failover');

# Replay stops at the first commit, which leaves it on the old timeline with records to follow.
my $written = sql($primary, 'BEGIN;' . churn(2) . 'SELECT pg_current_wal_insert_lsn(); COMMIT');
replay($primary, $successor);
$primary->stop('immediate');
$successor->promote;
my $end = (split /\n/, sql($successor, churn(3) . 'SELECT pg_switch_wal()'))[-1];

wait_until($restoring, "SELECT pg_last_wal_replay_lsn() >= '$written'", 'it restores the segment');
my $segment = substr sql($successor, "SELECT pg_walfile_name('$written')"), 8;
is(sql($restoring, "SELECT string_agg(left(name, 8), ' ') FROM pg_ls_waldir() WHERE name ~ '$segment\$'"),
	'00000002', 'from the new timeline alone');
follows_ok($restoring, 'short of the failover');

$restoring->append_conf('postgresql.conf', 'recovery_min_apply_delay = 0');
$restoring->reload;
wait_until($restoring, "SELECT pg_last_wal_replay_lsn() >= '$end'", 'it passes the failover');
follows_ok($restoring, 'on the new timeline');
is(reloads($restoring), 0, 'it followed all of that WAL');

done_testing();
