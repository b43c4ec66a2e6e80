# What the TAP tests share: a node, a table of subscriptions, and the comparison with the oracle.
#
#   my $node = start_node('main', conf => 'fast_index.clean_interval = 0');
#   make_table($node, 1000);
#   $node->safe_psql('postgres', 'INSERT INTO subscriptions ' . rows(1001, 2000));
#   matches_ok($node, 'after an insert');
#   wait_for($node, 'unsettled_entries = 0', 'the cleaner settles it');
#
# Functions take the options db (postgres) and table (subscriptions). Where they take a `$where`,
# it is a node or one of its background_psql sessions.
package FastIndex;

use strict;
use warnings;

use Exporter 'import';
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;
use Time::HiRes qw(time usleep);

our @EXPORT = qw(start_node create_extension sql rows make_table oracle posts comparison
  matches_ok sound_ok status wait_until wait_for $PRELOAD_POSTGIS);

# A setting that makes connecting quick. Tests without it cover loading PostGIS on demand.
our $PRELOAD_POSTGIS = "shared_preload_libraries = 'fast_index, postgis-3'\n";

# How many posts matches_ok() compares.
my $POSTS = 20;

# A running node with the extension. `conf` is added to its settings, and `init` goes to init().
sub start_node
{
	my ($name, %options) = @_;
	my $node = PostgreSQL::Test::Cluster->new($name);

	$node->init(%{ $options{init} // {} });
	$node->append_conf('postgresql.conf',
		"jit = off\nfast_index.clean_interval = 100ms\n" . ($options{conf} // ''));
	$node->start;
	create_extension($node);
	return $node;
}

sub create_extension
{
	my ($node, %options) = @_;
	return sql($node, 'CREATE EXTENSION fast_index CASCADE', %options);
}

# Returns what the statements print, and dies of an error.
sub sql
{
	my ($where, $statements, %options) = @_;

	return $where->safe_psql($options{db} // 'postgres', $statements)
	  if $where->can('safe_psql');
	my $output = $where->query($statements);
	my $messages = $where->{stderr};
	$where->{stderr} = '';
	die "$statements: $messages" if $messages =~ /ERROR|FATAL/;
	return $output;
}

# An integer below `$limit` that depends only on the column n, `$seed` and `$draw`.
sub _draw
{
	my ($seed, $draw, $limit) = @_;
	return "abs(hashint8extended(n, $seed * 16 + $draw) % $limit)";
}

# A query for the subscriptions with these ids: boxes in a square of 100 degrees around the origin,
# with one or two of ten keywords. `expires_at` is an expression, which may use the id, n.
sub rows
{
	my ($first, $last, %options) = @_;
	my $seed = $options{seed} // 1;
	my $expiry = $options{expires_at} // 'NULL';
	my ($x, $y) = map { _draw($seed, $_, 100) . ' - 50' } 0, 1;
	my $side = _draw($seed, 2, 20) . ' + 1';
	my $keywords = join ', ', map { "'k' || " . _draw($seed, $_, 10) } 3, 4;

	return qq{
		SELECT n, ST_Expand(ST_Point($x, $y, 4326), $side), ARRAY[$keywords], ($expiry)::timestamptz
		FROM generate_series(${first}::bigint, $last) n};
}

# Makes, fills and indexes a table. Options: unlogged, no_index, and those of rows().
sub make_table
{
	my ($where, $count, %options) = @_;
	my $table = $options{table} // 'subscriptions';
	my $unlogged = $options{unlogged} ? 'UNLOGGED' : '';
	my $rows = rows(1, $count, %options);
	my $index = $options{no_index} ? '' : "SELECT fast_create_index('$table');";

	return sql(
		$where, qq{
		CREATE $unlogged TABLE $table (id bigint PRIMARY KEY, region geometry(Geometry, 4326),
			keywords text[], expires_at timestamptz);
		INSERT INTO $table $rows;
		$index}, %options);
}

# A query for `$count` posts, as (place, words).
sub posts
{
	my ($count) = @_;
	my ($x, $y) = map { _draw(0, $_, 100) . ' - 50' } 0, 1;
	my $words = join ', ', map { "'k' || " . _draw(0, $_, 10) } 2 .. 9;

	return qq{SELECT ST_Point($x, $y, 4326) AS place, ARRAY[$words] AS words
		FROM generate_series(1::bigint, $count) n};
}

# The plain query for the post in the columns place and words.
sub oracle
{
	my ($table) = @_;
	return qq{SELECT id::bigint FROM $table WHERE ST_Intersects(region, place) AND keywords <@ words
		AND (expires_at IS NULL OR expires_at > now())};
}

# One statement that gives "posts answered wrongly|rows expected". It needs enable_scan off.
sub comparison
{
	my ($table) = @_;
	my ($posts, $oracle) = (posts($POSTS), oracle($table));

	return qq{
		SELECT count(*) FILTER (WHERE found <> expected), sum(cardinality(expected))
		FROM (SELECT ARRAY(SELECT id FROM fast_match('$table', place, words) ORDER BY id) AS found,
				ARRAY($oracle ORDER BY 1) AS expected
			FROM ($posts OFFSET 0) posts OFFSET 0) answers};
}

# An expression over the table's row of fast_indexes.
sub status
{
	my ($where, $expression, %options) = @_;
	my $table = $options{table} // 'subscriptions';

	return sql($where,
		"SELECT $expression FROM fast_indexes WHERE table_name = '$table'::regclass", %options);
}

# Tests that fast_match gives the oracle's answers, that they are not all empty (with `empty`: that
# they are), and that they come `from` the 'index' (the default), the 'table', or 'either'.
sub matches_ok
{
	my ($where, $name, %options) = @_;
	my $table = $options{table} // 'subscriptions';
	my $from = $options{from} // 'index';
	my $scans = "SELECT sum(index_scans), sum(table_scans) FROM fast_indexes
		WHERE table_name = '$table'::regclass";
	my $comparison = comparison($table);
	my ($index_before, $table_before, $wrong, $rows, $index_after, $table_after) = split /[|\n]/,
	  sql($where,
		"SET fast_index.enable_scan = off; $scans; $comparison; $scans; RESET fast_index.enable_scan;",
		%options);
	my ($by_index, $by_table) = ($index_after - $index_before, $table_after - $table_before);
	my $source =
	    $from eq 'either'                     ? 'either'
	  : $by_table >= $POSTS                   ? 'table'
	  : $by_table == 0 && $by_index >= $POSTS ? 'index'
	  :                                         "index $by_index times, table $by_table times";

	local $Test::Builder::Level = $Test::Builder::Level + 1;
	return is("$wrong wrong, " . ($rows ? 'some' : 'no') . " rows, from $source",
		'0 wrong, ' . ($options{empty} ? 'no' : 'some') . " rows, from $from", $name);
}

# Tests that fast_check() finds no fault.
sub sound_ok
{
	my ($where, $name, %options) = @_;
	my $table = $options{table} // 'subscriptions';

	local $Test::Builder::Level = $Test::Builder::Level + 1;
	return is(sql($where, "SELECT fast_check('$table')", %options), '', $name);
}

# Tests that a query comes to return true.
sub wait_until
{
	my ($where, $query, $name, %options) = @_;
	my $deadline = time + $PostgreSQL::Test::Utils::timeout_default;
	my $result;

	usleep(20_000) while ($result = sql($where, $query, %options)) ne 't' && time < $deadline;
	local $Test::Builder::Level = $Test::Builder::Level + 1;
	return is($result, 't', $name);
}

# The same for a condition on the table's row of fast_indexes, the reading of which loads nothing.
sub wait_for
{
	my ($where, $condition, $name, %options) = @_;
	my $table = $options{table} // 'subscriptions';

	local $Test::Builder::Level = $Test::Builder::Level + 1;
	return wait_until($where,
		"SELECT $condition FROM fast_indexes WHERE table_name = '$table'::regclass",
		$name, %options)
	  || diag(status($where, 'fast_indexes', %options));
}

1;
