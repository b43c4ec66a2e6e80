# Writers and matchers go on while Citus moves shards. Each match is compared with the oracle.
use strict;
use warnings;

use CitusCluster;
use FastIndex;
use IPC::Run;
use PostgreSQL::Test::Utils;
use Test::More;

my ($main, @workers) = start_citus(qw(main west east));

make_table($main, 4000);
sql(
	$main, q{
	SELECT create_distributed_table('subscriptions', 'id');
	ANALYZE subscriptions;
	CREATE SEQUENCE comparisons});

my $draw = q{
	\set id random(1, 5000)
	\set x random(-50, 50)
	\set y random(-50, 50)
	\set word random(0, 9)
};
my $box = 'ST_Expand(ST_Point(:x, :y, 4326), 10)';
my $plain = q{ST_Intersects(region, ST_Point(:x, :y, 4326)) AND keywords <@ ARRAY['k' || :word, 'k1', 'k2', 'k3']
	AND (expires_at IS NULL OR expires_at > now())};

# Citus has no snapshot across shards, but sends a join on the id to each as one statement. The
# index does not see through coalesce(). A difference ends pgbench with a division by zero.
my %scripts = (
	write => qq{INSERT INTO subscriptions VALUES (:id, $box, ARRAY['k' || :word]) ON CONFLICT (id)
		DO UPDATE SET region = excluded.region, keywords = excluded.keywords, expires_at = NULL;},
	expire => q{UPDATE subscriptions SET expires_at = now() + interval '0.2 s' WHERE id = :id;},
	delete => 'DELETE FROM subscriptions WHERE id = :id;',
	undo => qq{BEGIN; UPDATE subscriptions SET region = $box WHERE id = :id; ROLLBACK;},
	match => qq{
		SELECT 1 / (count(*) = 0)::int
		FROM (SELECT id FROM subscriptions WHERE $plain) found
			FULL JOIN (SELECT id FROM subscriptions WHERE coalesce($plain, false)) oracle USING (id)
		WHERE found.id IS NULL OR oracle.id IS NULL;
		SELECT nextval('comparisons');});
my $folder = PostgreSQL::Test::Utils::tempdir;
append_to_file("$folder/$_", $draw . $scripts{$_}) for keys %scripts;

my $report;
my $load = IPC::Run::start(
	[
		qw(pgbench --no-vacuum --client=4 --rate=300 --random-seed=1),
		"--time=$PostgreSQL::Test::Utils::timeout_default",
		(map { "--file=$folder/$_" } sort keys %scripts),
		$main->connstr('postgres')
	],
	'>&',
	\$report);

sub compare_more
{
	my ($name) = @_;
	my $goal = sql($main, 'SELECT last_value + 50 FROM comparisons');

	local $Test::Builder::Level = $Test::Builder::Level + 1;
	return wait_until($main, "SELECT last_value >= $goal FROM comparisons", "matches go on $name");
}

compare_more('at first');
move_shard($main, @workers, 'force_logical');
compare_more('after a move');
move_shard($main, reverse(@workers), 'block_writes');
compare_more('after a move that blocks writes');

# To pgbench this means that its time is up.
$load->signal('ALRM');
ok($load->finish, 'no answer differs from the oracle') or diag($report);
is( sql(
		$_, q{SELECT count(fast_check(table_name)), bool_and(index_scans >= 45)
		FROM fast_indexes WHERE state <> 'distributed'}),
	'2|t',
	$_->name . "'s two indexes answered, and are sound") for @workers;

done_testing();
