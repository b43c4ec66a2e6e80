# A standby's index follows every kind of write, with no help from a worker.
use strict;
use warnings;

use FastIndex;
use FastStandby;
use PostgreSQL::Test::Utils;
use Test::More;

my $primary = start_primary('primary', conf => $NO_WORKER);
make_table($primary, 1000);
my $standby = start_standby($primary, 'standby');
my $writer = $primary->background_psql('postgres');
my $reader = $standby->background_psql('postgres');

sub step
{
	my ($name, $statements, %options) = @_;

	local $Test::Builder::Level = $Test::Builder::Level + 1;
	replay($primary, $reader, $statements);
	return follows_ok($reader, $name, %options);
}

step('the first match loads it');
step('inserts', 'INSERT INTO subscriptions ' . rows(1001, 1500));
step('deletes', 'DELETE FROM subscriptions WHERE id % 4 = 0');
step('updates', 'UPDATE subscriptions SET region = ST_Translate(region, 7, 7) WHERE id % 3 = 0');
step(
	'updates within a page, and after a checkpoint', q{
	VACUUM subscriptions; CHECKPOINT;
	UPDATE subscriptions SET keywords = '{k1}' WHERE id % 20 = 1;
	UPDATE subscriptions SET keywords = NULL WHERE id % 20 = 2});
step('upserts', churn(2));

my $file = PostgreSQL::Test::Utils::tempdir . '/rows';
step(
	'COPY into old pages and new ones', "
	VACUUM subscriptions;
	COPY (" . rows(2001, 3000) . ") TO '$file'; COPY subscriptions FROM '$file'");
step('locked rows', 'SELECT count(*) FROM (SELECT FROM subscriptions FOR SHARE) locked');
step('a rollback', 'BEGIN;' . churn(3) . 'ROLLBACK');
step('savepoints', 'BEGIN;' . churn(4) . 'SAVEPOINT s;' . churn(5) . 'ROLLBACK TO s; COMMIT');
step('TIDs that are reused many times between matches',
	join '', map { churn($_) . 'VACUUM subscriptions;' } 6 .. 10);

sql($writer, 'BEGIN;' . churn(11));
step('an open transaction');
sql($writer, 'COMMIT');
step('its commit');

sql(
	$writer, q{BEGIN; DO $$ BEGIN FOR n IN 1..200 LOOP BEGIN
		UPDATE subscriptions SET region = ST_Translate(region, -9, 0) WHERE id = n;
	EXCEPTION WHEN division_by_zero THEN NULL; END; END LOOP; END $$});
step('more subtransactions than a snapshot holds');
sql($reader, "SELECT fast_clean('subscriptions')");
step('cleaning among them');
sql($writer, 'COMMIT');
step('their commit');

step('a prepared transaction', 'BEGIN;' . churn(12) . "PREPARE TRANSACTION 'p'");
step('COMMIT PREPARED', "COMMIT PREPARED 'p'");

# Regions that are stored out of line, compressed or not.
my $large = q{UPDATE subscriptions SET region = ST_Segmentize(ST_Buffer(region, 1, 200), 0.2)
	WHERE id % 50 = };
sql($writer, "BEGIN; $large 1");
step('large regions in an open transaction');
sql($writer, 'COMMIT');
step('large regions');
step('large regions that are gone', "BEGIN; $large 2; ROLLBACK; VACUUM subscriptions");
sql($writer, "BEGIN; $large 3; ROLLBACK");
my $toast = sql($primary, "SELECT reltoastrelid::regclass FROM pg_class WHERE relname = 'subscriptions'");
step('large regions that are gone before their rows', "VACUUM $toast");

$primary->psql('postgres', "INSERT INTO subscriptions VALUES (0, 'SRID=4326;POINT(NaN 1)', '{}')");
step('a row that the primary refused');

step('a heap that VACUUM has shortened',
	'INSERT INTO subscriptions ' . rows(5001, 9000) . ';
	DELETE FROM subscriptions WHERE id > 5000; VACUUM subscriptions');

# In recovery even the launcher's snapshot, which is of no database, holds back the horizon.
wait_until(
	$reader, q{SELECT count(*) = 0 FROM pg_stat_activity
	WHERE backend_xmin::text::xid8 < pg_snapshot_xmin(pg_current_snapshot())},
	'no older snapshot is left');
sql($reader, "SELECT fast_clean('subscriptions')");
is(status($reader, 'entries, unsettled_entries'),
	sql($reader, 'SELECT count(keywords), 0 FROM subscriptions'),
	'fast_clean() leaves one settled entry a row');

# The primary's snapshot keeps it from pruning what the standby's sees.
my $old = $standby->background_psql('postgres');
sql($_, 'BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1') for $writer, $old;
step('a new snapshot', churn(13));
sql($reader, "SELECT fast_clean('subscriptions')");
follows_ok($old, 'an old snapshot, after cleaning');
sql($reader, "SELECT fast_reindex('subscriptions')");
follows_ok($old, 'an old snapshot, after fast_reindex()');
$old->quit;
sql($writer, 'COMMIT');

sql($reader, 'SELECT pg_wal_replay_pause()');
wait_until($reader, "SELECT pg_get_wal_replay_pause_state() = 'paused'", 'replay pauses');
sql($primary, churn(14));
follows_ok($reader, 'paused replay');
sql($reader, 'SELECT pg_wal_replay_resume()');
step('resumed replay');

is(reloads($standby), 0, 'it never had to reload');
is(status($reader, 'table_scans'), 0, 'no answer came from the table');

$_->quit for $writer, $reader;
done_testing();
