# Without shared_preload_libraries, tables can be written and the functions say what is missing.
use strict;
use warnings;

use FastIndex;
use Test::More;

my $node = start_node('main');
make_table($node, 1000);
$node->append_conf('postgresql.conf', "shared_preload_libraries = ''");
$node->restart;

for my $call ("fast_match('SRID=4326;POINT(0 0)', '{k1}')", 'fast_indexes',
	map { "fast_$_('subscriptions')" } qw(create_index reindex clean check))
{
	my (undef, undef, $error) = $node->psql('postgres', "SELECT * FROM $call");
	like($error, qr/must be loaded through shared_preload_libraries\nHINT:/, "$call says why not");
}
is( sql(
		$node, 'INSERT INTO subscriptions ' . rows(1001, 1500) . q{;
		UPDATE subscriptions SET keywords = '{}' WHERE id < 100;
		DELETE FROM subscriptions WHERE id BETWEEN 201 AND 400;
		SELECT count(*) FROM subscriptions}),
	1300, 'the table can be written');
sql(
	$node, q{CREATE TABLE twin (LIKE subscriptions INCLUDING ALL);
	INSERT INTO twin TABLE subscriptions;
	REINDEX TABLE CONCURRENTLY twin});

$node->append_conf('postgresql.conf', "shared_preload_libraries = 'fast_index'");
$node->restart;
matches_ok($node, 'once preloaded, the index has those writes');
sql($node, 'DELETE FROM twin WHERE id % 2 = 0');
matches_ok($node, 'and so has one that was made meanwhile', table => 'twin');

done_testing();
