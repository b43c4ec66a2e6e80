# A load must not read the out-of-line values of a row that only seems to be recently dead.
#
# VACUUM ignores transactions of other databases, but a snapshot does not. So the loader's horizon
# may be older than the one by which those values were removed.
use strict;
use warnings;

use FastIndex;
use Test::More;

# A worker's snapshot would keep VACUUM from removing them.
my $node = start_node('main',
	conf => "autovacuum = off\nfast_index.clean_interval = 0\nfast_index.max_workers = 0");
make_table($node, 500, no_index => 1);
sql(
	$node, q{
	ALTER TABLE subscriptions ALTER keywords SET STORAGE EXTERNAL;
	INSERT INTO subscriptions VALUES (0, ST_Point(0, 0, 4326), array_fill('k1'::text, '{500}'))});
my $toast = sql($node, "SELECT reltoastrelid::regclass FROM pg_class WHERE relname = 'subscriptions'");

my $elsewhere = $node->background_psql('template1');
sql($elsewhere, 'BEGIN; SELECT pg_current_xact_id()');
sql($node, "DELETE FROM subscriptions WHERE id = 0; VACUUM $toast");
is(sql($node, "SELECT pg_relation_size('$toast')"), 0, 'the values are gone');

my (undef, undef, $error) = $node->psql('postgres', "SELECT fast_create_index('subscriptions')");
is($error, '', 'the table is loaded');
matches_ok($node, 'and matches');

$elsewhere->quit;
done_testing();
