# A partitioned table over postgres_fdw: each shard's index answers, or there is an error.
use strict;
use warnings;

use FastIndex;
use Shards;
use Test::More;

my ($main, @shards) = map { start_node($_, conf => $PRELOAD_POSTGIS) } qw(main west east);
my $posts = posts(20);
my $live = '(expires_at IS NULL OR expires_at > (SELECT now()))';
my $plain = "ST_Intersects(region, place) AND keywords <@ words AND $live";
my $columns = 'id bigint NOT NULL, region geometry, keywords text[], expires_at timestamptz';

# Tests that a query for each post gives the rows of another, and how many scans each node made.
sub answers_ok
{
	my ($query, $oracle, $scans, $name) = @_;
	my $all = "SELECT ARRAY(SELECT id FROM (%s) m ORDER BY id) FROM ($posts OFFSET 0) p";
	my $expected = sql($main, 'SET fast_index.enable_scan = off;' . $all =~ s/%s/$oracle/r);
	my $found;

	local $Test::Builder::Level = $Test::Builder::Level + 1;
	$expected =~ /\d/ or die 'the oracle found nothing';
	is(scans_during(sub { $found = sql($main, $all =~ s/%s/$query/r) }, $main, @shards),
		$scans, "$name: who answered");
	return is($found, $expected, "$name: the rows");
}

# By hash of the id, over two shards and one local partition. `whole` is the oracle's copy.
make_table(
	$main, 3000,
	table => 'whole',
	no_index => 1,
	expires_at => "(ARRAY[NULL, now() - interval '1 day', now() + interval '1 day'])[n % 3 + 1]");
make_table($_, 0) for @shards;
add_server($main, $_) for @shards;
sql(
	$main, qq{
	CREATE TABLE subscriptions ($columns) PARTITION BY HASH (id);
	CREATE TABLE here PARTITION OF subscriptions FOR VALUES WITH (MODULUS 3, REMAINDER 2)});
add_partition($main, $shards[$_], "FOR VALUES WITH (MODULUS 3, REMAINDER $_)") for 0, 1;
sql($main,
	"SELECT fast_create_index('subscriptions', id => 'id'); INSERT INTO subscriptions TABLE whole");
sql($_, "ANALYZE; SELECT fast_clean('subscriptions')") for $main, @shards;

my $match = 'SELECT id FROM fast_match(place, words)';
my $everyone = '20/0 20/0 20/0';
answers_ok("SELECT id FROM subscriptions WHERE $plain", oracle('whole'), $everyone, 'plain query');
answers_ok($match, oracle('whole'), $everyone, 'fast_match');
answers_ok('SELECT id FROM fast_match_text(place, array_to_tsvector(words))',
	oracle('whole'), $everyone, 'fast_match_text');

my $plan = sql($main,
	"EXPLAIN (VERBOSE) SELECT ARRAY(SELECT id FROM subscriptions WHERE $plain) FROM ($posts OFFSET 0) p");
is(scalar(() = $plan =~ /Async Foreign Scan/g), 2, 'the shards are asked at the same time');
is(scalar(() = $plan =~ /Remote SQL: (?=.*st_intersects)(?=.*<@)(?=.*expires_at >)/g),
	2, 'each gets all three conditions');

sql(
	$main, qq{
	UPDATE $_ SET region = ST_Translate(region, 5, 5) WHERE id % 20 = 0;
	DELETE FROM $_ WHERE id % 20 = 1}) for qw(subscriptions whole);
answers_ok($match, oracle('whole'), $everyone, 'after writes through the parent');

my $count = "SELECT count(*) FROM fast_match(ST_Point(0, 0, 4326), '{new}')";
is( sql(
		$main, qq{BEGIN;
		INSERT INTO subscriptions SELECT -n, ST_Point(0, 0, 4326), '{new}' FROM generate_series(1, 30) n;
		SET LOCAL parallel_setup_cost = 0; SET LOCAL parallel_tuple_cost = 0;
		SET LOCAL min_parallel_table_scan_size = 0; SET LOCAL parallel_leader_participation = off;
		SELECT count(*) FROM whole w, fast_match(ST_Point(0, 0 * w.id, 4326), '{new}') WHERE w.id = 2 OR w.id < 0;
		ROLLBACK; $count}),
	"30\n0",
	"a transaction sees its own writes, also where a parallel plan is cheaper");

sql($main, 'ALTER TABLE here DISABLE TRIGGER ALL');
answers_ok($match, oracle('whole'), '0/20 20/0 20/0', 'a local index that cannot answer');
sql($main, 'ALTER TABLE here ENABLE TRIGGER ALL');

# By area: a subscription is kept on each side of the meridian that it reaches.
my $side = 'CASE WHEN ST_X(place) < 0 THEN %s ELSE %s END';
sql($_, "CREATE TABLE areas ($columns, area int); SELECT fast_create_index('areas', id => 'id')")
  for @shards;
sql($main, "CREATE TABLE areas ($columns, area int) PARTITION BY LIST (area)");
add_partition($main, $shards[$_], "FOR VALUES IN ($_)", table => 'areas') for 0, 1;
sql(
	$main, q{
	INSERT INTO areas SELECT *, 0 FROM whole WHERE ST_XMin(region) < 0;
	INSERT INTO areas SELECT *, 1 FROM whole WHERE ST_XMax(region) >= 0;
	SELECT fast_create_index('areas', id => 'id')});
my $west = sql($main, "SELECT count(*) FROM ($posts) p WHERE ST_X(place) < 0");
my $one_each = sprintf '0/0 %d/0 %d/0', $west, 20 - $west;
answers_ok("SELECT id FROM areas WHERE $plain AND area = " . sprintf($side, 0, 1),
	oracle('whole'), $one_each, 'plain query by area');
answers_ok(
	'SELECT id FROM fast_match('
	  . sprintf($side, "'areas_west'::regclass", "'areas_east'")
	  . ', place, words)',
	oracle('whole'), $one_each, 'fast_match by area');

# The other types of column are sent too.
for my $keywords ('varchar(9)[]', 'tsquery')
{
	my $types = "id int, region geography, keywords $keywords, radius numeric";
	my $index = "SELECT fast_create_index('circles', radius => 'radius', id => 'id')";
	my ($value, $test) =
	  $keywords eq 'tsquery'
	  ? ('keywords[1]::tsquery', 'array_to_tsvector(words) @@ keywords')
	  : ('keywords', 'keywords::text[] <@ words');

	sql($shards[0], "DROP TABLE IF EXISTS circles; CREATE TABLE circles ($types); $index");
	sql(
		$main, qq{DROP TABLE IF EXISTS circles, copy; CREATE TABLE copy ($types);
		CREATE TABLE circles ($types) PARTITION BY LIST (id)});
	add_partition($main, $shards[0], 'DEFAULT', table => 'circles');
	sql(
		$main, qq{
		INSERT INTO copy SELECT id, ST_Centroid(region), $value, 2e6 FROM whole WHERE id < 300;
		INSERT INTO circles TABLE copy; $index});
	answers_ok(
		"SELECT id FROM fast_match('circles', place, words)",
		"SELECT id FROM copy WHERE ST_DWithin(region, place::geography, radius) AND $test",
		'0/0 20/0 0/0', "geography, a radius and $keywords");
}

# A shard that is down, both for a new connection and for one that was open
my $session = $main->background_psql('postgres', on_error_stop => 0);
sql($session, $count);
$shards[1]->stop('immediate');
for my $query ($count, "SELECT ARRAY(SELECT id FROM subscriptions WHERE $plain) FROM ($posts) p")
{
	my (undef, $output, $error) = $main->psql('postgres', $query);
	like("$output|$error", qr/^[|].*could not connect to server "east"/, 'an error, and no rows');
}
ok(!eval { sql($session, $count); 1 }, 'an open connection gets an error too');
$session->quit;
$shards[1]->start;
answers_ok($match, oracle('whole'), $everyone, 'when the shard is back');

done_testing();
