# Cascading, promotion, and the switch of timeline that follows.
use strict;
use warnings;

use FastIndex;
use FastStandby;
use Test::More;

# With no worker, each core stays behind until a match moves it.
my $primary = start_primary('primary', conf => $NO_WORKER);
my @tables = qw(subscriptions written disabled);
make_table($primary, 1000, table => $_) for @tables;
make_table($primary, 1000, table => 'unlogged', unlogged => 1);
my $standby = start_standby($primary, 'standby');
my $cascade = start_standby($standby, 'cascade');
my $reader = $standby->background_psql('postgres');
my $old = $standby->background_psql('postgres');

follows_ok($reader, "$_ is loaded", table => $_) for @tables;
follows_ok($cascade, 'a cascading standby');
replay($primary, $cascade, churn(2));
follows_ok($cascade, 'writes reach it');

# The open transaction never commits, and keeps what the old snapshot sees from being pruned.
my $writer = $primary->background_psql('postgres');
sql($writer, 'BEGIN; INSERT INTO subscriptions ' . rows(1001, 1500));
replay($primary, $reader);
sql($old, 'BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1');
replay(
	$primary, $reader, join('', map { churn(3, table => $_) } @tables) . '
	ALTER TABLE disabled DISABLE TRIGGER ALL;
	BEGIN;' . churn(4) . "PREPARE TRANSACTION 'p'");
$writer->quit;
$primary->stop('immediate');
$standby->promote;

follows_ok($old, 'a snapshot from before promotion');
follows_ok($reader, 'the first match after promotion');
sql($standby, "COMMIT PREPARED 'p'");
follows_ok($reader, 'a transaction that the old primary prepared');
sql($standby, churn(5));
follows_ok($reader, 'writes to the new primary');
follows_ok($old, 'the old snapshot still');
$old->quit;

sql($standby,
	join('', map { churn($_, table => 'written') . 'VACUUM written;' } 6 .. 8));
follows_ok($reader, 'writers come first, and reuse TIDs', table => 'written');

sql($standby, churn(9, table => 'disabled'));
matches_ok($reader, 'triggers that were disabled in recovery', table => 'disabled', from => 'table');
sql($standby, 'ALTER TABLE disabled ENABLE TRIGGER ALL');
follows_ok($reader, 'and enabled afterwards', table => 'disabled');

sql($standby, churn(10, table => 'unlogged'));
follows_ok($reader, 'an unlogged table', table => 'unlogged');

replay($standby, $cascade, churn(11));
follows_ok($cascade, 'the cascading standby, on the new timeline');
is(reloads($standby) . ' ' . reloads($cascade), '0 0', 'neither had to reload');

$reader->quit;
done_testing();
