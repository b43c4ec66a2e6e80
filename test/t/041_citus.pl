# A table that Citus distributes: each shard's index answers, from any node, or there is an error.
use strict;
use warnings;

use CitusCluster;
use FastIndex;
use PostgreSQL::Test::Utils;
use Shards;
use Test::More;

my ($main, @workers) = start_citus(qw(main west east));
my $posts = posts(20);
my $plain = 'ST_Intersects(region, place) AND keywords <@ words
	AND (expires_at IS NULL OR expires_at > now())';
my $keys = 'USING fast (region, keywords, expires_at expiry_ops) INCLUDE (id)';

# Tests that a query on a node gives the oracle's rows, and how many scans each worker made.
sub answers_ok
{
	my ($node, $query, $oracle, $scans, $name) = @_;
	my $expected = sql($main, "$oracle ORDER BY 1, 2");
	my $found;

	local $Test::Builder::Level = $Test::Builder::Level + 1;
	$expected =~ /\d/ or die 'the oracle found nothing';
	is(scans_during(sub { $found = sql($node, "$query ORDER BY 1, 2") }, @workers),
		$scans, "$name: who answered");
	return is($found, $expected, "$name: the rows");
}

sub joined
{
	my ($table, $source, $more) = @_;
	return "SELECT p.n, s.id FROM $source p JOIN $table s ON $plain" . ($more // '');
}

sub matched
{
	my ($table) = @_;
	return "SELECT p.n, m.id FROM (SELECT row_number() OVER () AS n, * FROM ($posts) q OFFSET 0) p,
		fast_match('$table', place, words) m";
}

sub error_of
{
	my ($node, $query) = @_;
	my (undef, $output, $error) = $node->psql('postgres', $query);
	return "$output|$error";
}

# `whole` and `local_posts` stay on the coordinator, for the oracle.
make_table(
	$main, 6000,
	table => 'whole',
	no_index => 1,
	expires_at => "(ARRAY[NULL, now() - interval '1 day', now() + interval '1 day'])[n % 3 + 1]");
sql(
	$main, qq{
	CREATE TABLE local_posts AS
		SELECT n, n % 8 AS site, place, words FROM (SELECT row_number() OVER () AS n, * FROM ($posts) q) p;
	CREATE TABLE posts AS TABLE local_posts;
	SELECT create_reference_table('posts');

	CREATE TABLE subscriptions (LIKE whole INCLUDING ALL);
	INSERT INTO subscriptions TABLE whole;
	CREATE INDEX subscriptions_fast ON subscriptions $keys;
	SELECT create_distributed_table('subscriptions', 'id');
	ANALYZE});
my $oracle = joined('whole', 'local_posts');
my $batch = joined('subscriptions', 'posts');

# Each worker has two shards, and each shard is asked about 20 posts. The coordinator still has its
# own copy of the rows, which must not be believed.
sql($main, "UPDATE $_ SET region = ST_Translate(region, 5, 5) WHERE id % 20 = 0;
	DELETE FROM $_ WHERE id % 20 = 1; INSERT INTO $_ " . rows(7001, 7200)) for qw(subscriptions whole);
for my $node ($main, $workers[0])
{
	my $from = 'from ' . $node->name;
	answers_ok($node, $batch, $oracle, '40/0 40/0', "a reference table of posts, $from");
	answers_ok($node, matched('subscriptions'), $oracle, '40/0 40/0', "fast_match, $from");
	is(status($node, 'state'), 'distributed', "the state, $from");
}
sql($main, "SELECT truncate_local_data_after_distributing_table('subscriptions')");
is(status($main, 'entries'), 0, "the coordinator's entries go with its rows");

my $arrays = sql(
	$main, q{SELECT format('unnest(%L::int[], %L::geometry[], %L::text[])',
		array_agg(n), array_agg(place), array_agg(array_to_string(words, ' '))) FROM local_posts});
my $by_arrays = joined('subscriptions',
	"(SELECT n, place, string_to_array(text, ' ') AS words FROM $arrays u (n, place, text))");
answers_ok($main, $by_arrays, $oracle, '40/0 40/0', 'arrays of posts');
for my $query ($batch, $by_arrays)
{
	my $sent = error_of($main, "SET citus.log_remote_commands = on; $query");
	is(scalar(() = $sent =~ /issuing SELECT/g), 4, 'a batch is one statement a shard');
}
is(sql($main, "SELECT served FROM fast_explain(\$\$$batch\$\$) WHERE table_name = 'subscriptions'::regclass"),
	"t\nt\nt", 'fast_explain');

my $count = "SELECT count(*) FROM fast_match(ST_Point(0, 0, 4326), '{new}')";
is( sql(
		$main, qq{BEGIN;
		INSERT INTO subscriptions SELECT -n, ST_Point(0, 0, 4326), '{new}' FROM generate_series(1, 30) n;
		$count; ROLLBACK; $count}),
	"30\n0",
	'a transaction sees its own writes');
like(
	error_of($main, "SELECT fast_match('subscriptions', region, keywords) FROM subscriptions"),
	qr/^[|].*cannot execute a distributed query from a query on a shard/s,
	'fast_match is refused within a query on a shard');
like(
	error_of($main, "SELECT $_('subscriptions')"),
	qr/is distributed.*run_command_on_shards/s, "$_ points to the shards")
  for qw(fast_check fast_clean fast_reindex);

# The other ways to get an index, and the other kinds of table. Each is dropped in its turn.
my $distribute = "SELECT create_distributed_table('other', 'id')";
my $fill = 'INSERT INTO other TABLE whole';
my @cases = (
	[ 'after distributing', '40/0 40/0', "$distribute; $fill; CREATE INDEX ON other $keys" ],
	[   'concurrently', '40/0 40/0',
		"$distribute; $fill; CREATE INDEX CONCURRENTLY other_fast ON other $keys;
		REINDEX INDEX CONCURRENTLY other_fast"
	],
	[ 'by fast_create_index', '40/0 40/0', "$distribute; SELECT fast_create_index('other'); $fill" ],
	[   'distributed concurrently', '40/0 40/0',
		"$fill; CREATE INDEX ON other $keys; SELECT create_distributed_table_concurrently('other', 'id')"
	],
	[   'with other shards', '20/0 20/0',
		"$distribute; $fill; CREATE INDEX ON other $keys;
		SELECT alter_distributed_table('other', shard_count => 2, cascade_to_colocated => false)"
	],
	[   'with partitions', '80/0 80/0',
		"DROP TABLE other; CREATE TABLE other (LIKE whole) PARTITION BY RANGE (id);
		CREATE TABLE low PARTITION OF other FOR VALUES FROM (0) TO (3000);
		CREATE INDEX ON other $keys; $distribute;
		CREATE TABLE high PARTITION OF other DEFAULT; $fill"
	]);
for my $case (@cases)
{
	my ($name, $scans, $statements) = @$case;

	sql($main, "CREATE TABLE other (LIKE whole INCLUDING ALL); $statements; ANALYZE other");
	answers_ok($main, joined('other', 'posts'), $oracle, $scans, $name);
	answers_ok($main, matched('other'), $oracle, $scans, "$name, fast_match");
	sql($main, 'DROP TABLE other');
}

# By tenant
sql(
	$main, qq{
	CREATE TABLE tenants AS SELECT *, id % 8 AS site FROM whole;
	CREATE TABLE tenant_posts AS TABLE local_posts;
	SELECT create_distributed_table('tenants', 'site'), create_distributed_table('tenant_posts', 'site');
	CREATE INDEX tenants_fast ON tenants USING fast (site equal_ops, region, keywords, expires_at expiry_ops);
	ANALYZE tenants, tenant_posts});
my $posts_on = sub {
	my ($filter) = @_;
	return join ' ', map {
		sql($main, "SELECT count(*) FROM local_posts JOIN pg_dist_shard_placement
			ON shardid = get_shard_id_for_distribution_column('tenants', site)
			WHERE $filter AND nodeport = " . $_->port) . '/0'
	} @workers;
};
answers_ok($main, joined('tenants', 'tenant_posts', " AND s.site = p.site AND $_"),
	"$oracle AND s.id % 8 = p.site AND $_", $posts_on->($_ =~ s/p\.//r), "co-located posts where $_")
  for 'true', 'p.site = 3';
sql($main, 'DROP INDEX CONCURRENTLY tenants_fast');
is(sql($workers[0], "SELECT count(*) FROM pg_trigger WHERE tgname ~ '^fast' AND tgrelid::regclass::text ~ 'tenants'"),
	0, 'the triggers go with the index');
sql($main, 'DROP TABLE tenants, tenant_posts');

# The manual's statements: three ways to one match, a row for each shard, and a sound index.
my $manual = join '',
  slurp_file('docs/sharding.md') =~ /needs Citus -->\n```sql\n(.*?)```/gs;
like(
	sql($main, "$manual DROP TABLE searches, listings"),
	qr/^7\n+100[|]7\n100[|]7\n(?:.*[|](?:searches|subscriptions)_\d+[|].*\n){8}t$/m, 'the manual');

# Shards move, to a new worker too, and are split.
move_shard($main, @workers, 'block_writes');
answers_ok($main, $batch, $oracle, '20/0 60/0', 'after a move');
push @workers, start_citus_node('north');
add_worker($main, $workers[2]);
sql($main, "SELECT replicate_reference_tables('block_writes')");
move_shard($main, @workers[ 1, 2 ], 'force_logical');
answers_ok($main, $batch, $oracle, '20/0 40/0 20/0', 'after a move to a new worker');
sql(
	$main, qq{
	SELECT citus_split_shard_by_split_points(shardid, ARRAY[(shardminvalue::int + 500000000)::text],
		ARRAY[nodeid, nodeid], 'force_logical')
	FROM pg_dist_shard JOIN pg_dist_placement USING (shardid) JOIN pg_dist_node USING (groupid)
	WHERE logicalrelid = 'subscriptions'::regclass AND nodeport = } . $workers[2]->port . q{;
	CALL citus_cleanup_orphaned_resources()});
my $five = '20/0 40/0 40/0';
answers_ok($workers[2], $batch, $oracle, $five, 'after a split');
is( sql(
		$main, q{SELECT count(*) FILTER (WHERE success)
		FROM run_command_on_shards('subscriptions', 'SELECT fast_check(%L)')}),
	5,
	"every shard's index is sound");

# A worker that is down, both for a new connection and for one that was open
my $session = $main->background_psql('postgres', on_error_stop => 0);
sql($session, $count);
$workers[1]->stop('immediate');
like(error_of($main, $_), qr/^[|].*ERROR: +connection to the remote node/s, 'an error, and no rows')
  for $count, $batch;
ok(!eval { sql($session, $count); 1 }, 'an open connection gets an error too');
$session->quit;
$workers[1]->start;
answers_ok($main, matched('subscriptions'), $oracle, $five, 'when the worker is back');

sql($main, "SELECT undistribute_table('subscriptions')");
matches_ok($main, 'on one node again');

done_testing();
