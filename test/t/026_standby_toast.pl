# Replay removes the out-of-line values of a row that one transaction wrote and replaced, and
# cancels no snapshot for that.
use strict;
use warnings;

use FastIndex;
use FastStandby;
use Test::More;

my $primary = start_primary('primary', conf => $NO_WORKER);
make_table($primary, 1000);
sql($primary, 'ALTER TABLE subscriptions ALTER region SET STORAGE EXTERNAL; VACUUM');
my $toast = sql($primary, "SELECT reltoastrelid::regclass FROM pg_class WHERE relname = 'subscriptions'");
my $standby = start_standby($primary, 'standby');
follows_ok($standby, 'at first');

my $old = $standby->background_psql('postgres');
sql($old, 'BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1');
replay(
	$primary, $standby, qq{
	BEGIN;
	INSERT INTO subscriptions VALUES (0, ST_Buffer(ST_Point(0, 0, 4326), 40, 200), '{k1}');
	UPDATE subscriptions SET region = ST_MakeEnvelope(-40, -40, 40, 40, 4326) WHERE id = 0;
	COMMIT;
	VACUUM (TRUNCATE false) $toast});
is(sql($standby, "SELECT count(*) FROM $toast"), 0, 'the values are gone');
sql($old, "SELECT fast_clean('subscriptions')");
follows_ok($old, 'a snapshot from before follows past that row');
sql($old, "SELECT fast_reindex('subscriptions')");
follows_ok($old, 'and loads past it');
$old->quit;
follows_ok($standby, 'a new snapshot sees its successor');

done_testing();
