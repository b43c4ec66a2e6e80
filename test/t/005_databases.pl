# Copying, dropping and shutting down databases that the worker is busy in.
use strict;
use warnings;

use FastIndex;
use Test::More;

my $node = start_node('main', conf => $PRELOAD_POSTGIS . 'fast_index.clean_interval = 1ms');
sql($node, 'CREATE DATABASE model TEMPLATE postgres');
make_table($node, 100);
make_table($node, 30_000, db => 'model');

# Has the worker load the index again, and returns once it has begun.
sub occupy_worker
{
	my ($db) = @_;
	sql($node, 'ALTER TABLE subscriptions DISABLE TRIGGER ALL, ENABLE TRIGGER ALL', db => $db);
	return wait_for($node, "state <> 'unloaded'", "the worker is in $db", db => $db);
}

occupy_worker('model');
is($node->psql('postgres', 'CREATE DATABASE copy TEMPLATE model'), 0, 'it can still be copied');
sql($node, 'DELETE FROM subscriptions WHERE id % 3 = 0', db => 'copy');

# A match would leave a load of this size to the worker, and read the table meanwhile.
wait_for($node, "state = 'ready'", "the worker loads $_", db => $_) for qw(copy model);
matches_ok($node, 'the copy has an index of its own', db => 'copy');
matches_ok($node, 'and the template keeps its own', db => 'model');

occupy_worker('copy');
is($node->psql('postgres', 'ALTER DATABASE copy RENAME TO moved'), 0, 'it can be renamed');
occupy_worker('moved');
is($node->psql('postgres', 'DROP DATABASE moved'), 0, 'it can be dropped');

for my $mode (qw(smart fast))
{
	occupy_worker('model');
	ok($node->stop($mode, fail_ok => 1), "a $mode shutdown ends it");
	$node->start;
}

wait_for($node, "state = 'ready'", 'the template is loaded', db => 'model');
sql($node, 'DROP DATABASE model');
wait_for($node, "state = 'ready' AND entries = 100 AND memory_used = bytes", 'the memory of a dropped database comes back');

done_testing();
