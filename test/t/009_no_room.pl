# Past fast_index.max_memory and fast_index.max_indexes no write fails, and answers stay exact.
use strict;
use warnings;

use FastIndex;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = start_node(
	'main', conf => $PRELOAD_POSTGIS . q{
	fast_index.max_memory = 1MB
	fast_index.max_indexes = 4
	autovacuum = off});

sub messages
{
	my ($statements) = @_;
	return ($node->psql('postgres', "\\set VERBOSITY verbose\n$statements"))[2];
}

sub set_limit
{
	return sql($node, "ALTER SYSTEM SET fast_index.max_memory = '$_[0]'; SELECT pg_reload_conf()");
}

my $match = "SELECT FROM fast_match('subscriptions', ST_Point(0, 0, 4326), '{k1}')";
my $warning = qr/WARNING:  53200: .* does not fit.*HINT:  Raise fast_index\./s;
my $whole = "state = 'ready' AND missing_pages = 0 AND missing_share = 0";
my $last = 0;

# Adds rows until the condition holds, and returns what that printed.
sub fill_until
{
	my ($condition) = @_;
	my $messages = '';

	until (status($node, $condition) eq 't')
	{
		$messages .= messages('INSERT INTO subscriptions ' . rows($last + 1, $last + 1000));
		die 'the index does not fill up' if ($last += 1000) > 100_000;
	}
	return $messages;
}

make_table($node, 0);
is(fill_until('missing_share > 0.05'), '', 'writes to a full index succeed');
is(status($node, 'state, memory_used <= memory_limit'), 'ready|t', 'it stays within the limit');
matches_ok($node, 'it answers, with the rows that did not fit');
sound_ok($node, 'it is sound');
$node->wait_for_log(qr/WARNING: .* does not fit.*\n.*DETAIL: .* read [\d.]+% of the table/);

my $old = $node->background_psql('postgres');
sql($old, 'BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1');
is( messages(
		q{UPDATE subscriptions SET keywords = '{k3}' WHERE id % 2000 < 10;
		DELETE FROM subscriptions WHERE id % 2000 BETWEEN 500 AND 520;
		BEGIN; INSERT INTO subscriptions } . rows(-100, -1) . '; ROLLBACK'),
	'', 'so do updates and deletions');
matches_ok($node, 'a new snapshot sees them');
matches_ok($old, 'an old one does not');
$old->quit;

is( sql(
		$node, q{
		SET enable_seqscan = off;
		SET random_page_cost = 0;
		SELECT count(id), sum(id) FROM (} . posts(5) . ') posts, LATERAL (' . oracle('subscriptions') . ') m'),
	sql($node, 'SET fast_index.enable_scan = off;
		SELECT count(id), sum(id) FROM (' . posts(5) . ') posts, LATERAL (' . oracle('subscriptions') . ') m'),
	'the plain query agrees too');

is(fill_until('missing_share > 0.4'), '', 'writes succeed however much is missing');

# Cleaning may free enough for another try at the missing pages, during which no match warns.
wait_for($node, 'unsettled_entries = 0 AND dead_entries = 0', 'the garbage goes');
wait_until($node,
	"SELECT count(*) FROM ($match) m \\gset\nSELECT last_table_scan_reason ~ 'does not fit' FROM fast_indexes",
	'and no load is due');
matches_ok($node, 'at some point reading the table is quicker', from => 'table');
like(messages($match), qr/${warning}max_memory/, 'and such matches warn');
is(scalar(() = messages("$match; $match") =~ /WARNING/g), 1, 'but not each of them');
is(status($node, 'last_table_scan_reason'), 'the index does not fit in fast_index.max_memory',
	'fast_indexes says why');
is(scalar(() = slurp_file($node->logfile) =~ /% of the table/g), 1, 'the worker has warned once');

set_limit('64MB');
wait_for($node, $whole, 'with more memory it heals by itself');
wait_for($node, 'entries = (SELECT count(*) FROM subscriptions)', 'and has every row once');
matches_ok($node, 'it answers again');
sound_ok($node, 'and is sound');

set_limit('1MB');
wait_for($node, "state = 'ready' AND missing_pages > 0 AND memory_used <= memory_limit",
	'with less, it gives memory back');
matches_ok($node, 'answers stay exact', from => 'either');
like(messages("SELECT fast_reindex('subscriptions')"), qr/${warning}max_memory/, 'reloading warns');
like(
	messages(
		q{BEGIN; SELECT fast_drop_index('subscriptions');
		INSERT INTO subscriptions VALUES (0, ST_Point('NaN', 0, 4326), '{k1}');
		SELECT fast_create_index('subscriptions')}),
	qr/ERROR:  22023/,
	'a build still refuses a broken row that comes after the index is full');

sql($node, 'DELETE FROM subscriptions WHERE id % 10 <> 0');
wait_for($node, $whole, 'deleting rows heals it too');
matches_ok($node, 'with the right rows');
sound_ok($node, 'and soundly');

# A row that is larger than the whole arena.
sql($node, q{INSERT INTO subscriptions SELECT 0, ST_Point(0, 0, 4326), array_agg(rpad(n::text, 4000, 'x'))
	FROM generate_series(1, 1000) n});
sql($node, 'INSERT INTO subscriptions ' . rows(-300, -1));
messages("SELECT fast_reindex('subscriptions')");
wait_for($node, 'missing_pages = 1', 'a huge row costs only its page');
is(sql($node, 'SELECT id FROM subscriptions s, fast_match(s.region, s.keywords) m(found)
	WHERE id = 0 AND found = 0'), 0, 'and is matched');
sql($node, 'TRUNCATE subscriptions');
set_limit('64MB');
wait_for($node, 'memory_limit > 2 ^ 25', 'there is room again');

make_table($node, 200, table => "extra$_") for 1 .. 3;
make_table($node, 500, table => 'fifth', no_index => 1);
like(messages("SELECT fast_create_index('fifth')"), qr/${warning}max_indexes/,
	'one index too many warns');
is(messages('DELETE FROM fifth WHERE id < 100; INSERT INTO fifth ' . rows(501, 600)),
	'', 'its writes succeed');
matches_ok($node, 'its matches are right', table => 'fifth', from => 'either');
is( status($node, 'state, last_table_scan_reason', table => 'fifth'),
	'unloaded|there are more indexes than fast_index.max_indexes',
	'fast_indexes says why they are slow');
sql($node, 'DROP TABLE extra1');
matches_ok($node, 'dropping another makes room for it', table => 'fifth');

done_testing();
