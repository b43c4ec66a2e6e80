# A logical-replication subscriber's index follows what is replicated.
use strict;
use warnings;

use FastIndex;
use Test::More;

# Two databases of one server, whose slot must therefore be made beforehand.
my $node = start_node('main', init => { allows_streaming => 'logical' });
sql($node, 'CREATE DATABASE publisher TEMPLATE postgres');
make_table($node, 2000, db => 'publisher', no_index => 1);
sql($node, q{CREATE PUBLICATION changes FOR TABLE subscriptions;
	SELECT pg_create_logical_replication_slot('changes', 'pgoutput')}, db => 'publisher');

make_table($node, 0);
my $publisher = $node->connstr('publisher');
sql($node, "CREATE SUBSCRIPTION changes CONNECTION \$\$$publisher\$\$ PUBLICATION changes
	WITH (create_slot = false)");

sub replicated_ok
{
	my ($statements, $count, $name) = @_;

	sql($node, $statements, db => 'publisher');
	wait_until($node, "SELECT count(*) = $count FROM subscriptions", "$name arrives");
	matches_ok($node, "$name is matched");
	return sound_ok($node, "$name passes fast_check");
}

replicated_ok('', 2000, 'the initial copy');
replicated_ok(
	q{UPDATE subscriptions SET keywords = '{}' WHERE id % 10 = 1;
	DELETE FROM subscriptions WHERE id % 10 = 2;
	INSERT INTO subscriptions } . rows(2001, 2500),
	2300, 'a change');

sql($node, 'ALTER TABLE subscriptions ENABLE TRIGGER ALL');
matches_ok($node, 'the index is loaded after ENABLE TRIGGER ALL');
replicated_ok('DELETE FROM subscriptions WHERE id > 1000', 900, 'a change after that');

sql(
	$node, q{DROP INDEX CONCURRENTLY subscriptions_fast_idx;
	CREATE INDEX CONCURRENTLY ON subscriptions USING fast (ST_Force2D(region), keywords) INCLUDE (id)
		WHERE id > 0});
replicated_ok("UPDATE subscriptions SET keywords = '{}' WHERE id % 10 = 3;
	DELETE FROM subscriptions WHERE id % 10 = 4", 800, 'a change after a concurrent build');

replicated_ok('BEGIN; TRUNCATE subscriptions; INSERT INTO subscriptions '
	  . rows(1, 700, seed => 2) . '; COMMIT',
	700, 'a truncation');
wait_for($node, 'entries = 700 AND memory_used < 2 * bytes', 'which frees the old index');

done_testing();
