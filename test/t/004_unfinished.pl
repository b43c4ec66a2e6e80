# Transactions whose sessions are gone: prepared ones across a crash, and terminated ones.
use strict;
use warnings;

use FastIndex;
use Test::More;

my $node = start_node('main');
make_table($node, 2000);

# Changes that no other part touches.
sub changes
{
	my ($part) = @_;
	return qq{
		DELETE FROM subscriptions WHERE id <= 2000 AND id % 10 = $part;
		UPDATE subscriptions SET keywords = '{}' WHERE id <= 2000 AND id % 10 = $part + 5;
		INSERT INTO subscriptions } . rows($part * 10000 + 1, $part * 10000 + 300);
}

sub settled_ok
{
	my ($entries, $name) = @_;
	wait_for($node, "unsettled_entries = 0 AND entries = $entries", "$name: the cleaner settles it");
	return matches_ok($node, "$name: the answers stay");
}

sql($node, 'BEGIN;' . changes($_) . "; PREPARE TRANSACTION 'part$_'") for 1, 2;
matches_ok($node, 'prepared changes are not seen');
$node->stop('immediate');
$node->start;
wait_for($node, "state = 'ready'", 'prepared transactions do not hold up the reload');
matches_ok($node, 'they are not seen after a crash');
sql($node, "COMMIT PREPARED 'part1'");
matches_ok($node, 'until they commit');
sql($node, "ROLLBACK PREPARED 'part2'");
matches_ok($node, 'or never, if they roll back');
settled_ok(2100, 'two-phase commit');

my $victim = $node->background_psql('postgres');
my $pid = sql($victim, 'BEGIN;' . changes(3) . '; SELECT pg_backend_pid()');
sql($node, "SELECT pg_terminate_backend($pid, 100000)");
$victim->quit;
matches_ok($node, "a terminated session's changes are not seen");
settled_ok(2100, 'termination');

is( sql($node, q{SELECT pg_terminate_backend(pid, 100000) FROM pg_stat_activity
		WHERE backend_type = 'fast_index launcher'}),
	't', 'the launcher can be terminated');
sql($node, changes(4));
settled_ok(2200, 'a new launcher');

# A concurrent build gives up its lock before it commits. A reload has the worker look meanwhile.
my $builder = start_node('builder');
make_table($builder, 1000, no_index => 1);
sql(
	$builder, q{
	CREATE FUNCTION linger() RETURNS event_trigger LANGUAGE plpgsql
		AS $$ BEGIN PERFORM pg_reload_conf(), pg_sleep(1); END $$;
	CREATE EVENT TRIGGER linger ON ddl_command_end EXECUTE FUNCTION linger();
	CREATE INDEX CONCURRENTLY ON subscriptions USING fast (region, keywords) INCLUDE (id)});
is(status($builder, 'state, entries'), 'ready|1000', 'a build that is about to commit keeps its memory');

done_testing();
