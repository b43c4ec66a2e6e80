# A plan that was made while most of an index was missing is made again once the index is whole.
use strict;
use warnings;

use FastIndex;
use Test::More;

plan skip_all => 'the arena can grow only on Linux' unless $^O eq 'linux';

my $node = start_node('main', conf => "fast_index.max_memory = 1MB\nautovacuum = off");

make_table($node, 100);
sql($node, q{
	INSERT INTO subscriptions SELECT n, ST_Point(n % 90, 0, 4326), ARRAY[rpad(n::text, 1000, 'x')]
	FROM generate_series(101, 5000) n;
	ANALYZE subscriptions});

my $session = $node->background_psql('postgres');
sql($session, q{
	SET client_min_messages = error;
	CREATE FUNCTION plan() RETURNS SETOF text LANGUAGE plpgsql
		AS 'BEGIN RETURN QUERY EXECUTE ''EXPLAIN EXECUTE saved''; END';
	PREPARE saved AS SELECT id FROM subscriptions
		WHERE ST_Intersects(region, ST_Point(0, 0, 4326)) AND keywords <@ '{k1}' AND expires_at IS NULL});
my $has_scan = "SELECT bool_or(line ~ 'FastIndexScan') FROM plan() line";
is(sql($session, $has_scan), 'f', 'an index that lacks most rows is passed over');

sql($node, "ALTER SYSTEM SET fast_index.max_memory = '64MB'");
$node->reload;
wait_for($node, 'entries = 5000', 'the index heals');
wait_until($session, $has_scan, 'and the saved plan comes to use it');
$session->quit;

done_testing();
