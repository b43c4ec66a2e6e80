# What happens past fast_index.max_memory and fast_index.max_indexes, and the ways back.
use strict;
use warnings;

use FastIndex;
use Test::More;

my $node = start_node(
	'main', conf => q{
	fast_index.max_memory = 2MB
	fast_index.max_indexes = 4
	fast_index.clean_interval = 0
	autovacuum = off});

sub messages
{
	my ($statements) = @_;
	return ($node->psql('postgres', "\\set VERBOSITY verbose\n$statements"))[2];
}

sub restart_with
{
	my ($setting) = @_;
	$node->append_conf('postgresql.conf', $setting);
	return $node->restart;
}

my $match = "SELECT FROM fast_match('subscriptions', ST_Point(0, 0, 4326), '{k1}')";
my $full = qr/ERROR:  53200: .* is full.*HINT: .*fast_index\.max_memory/s;
my $warning = qr/WARNING:  53200: .* does not fit.*HINT:  Raise fast_index\./s;

make_table($node, 1000);
like(messages('INSERT INTO subscriptions ' . rows(1001, 60_000)), $full, 'a full index refuses');
matches_ok($node, 'matching goes on, without the refused rows');
is(messages('INSERT INTO subscriptions ' . rows(1001, 2000)), '', 'whose room is used again');

like(messages(join ';', map { 'INSERT INTO subscriptions ' . rows($_ * 1000 + 1, $_ * 1000 + 1000) } 2 .. 60),
	$full, 'it fills up with committed rows');
matches_ok($node, 'matching goes on');
is(messages('DELETE FROM subscriptions WHERE id > 3000'), '', 'so does deleting');
is(messages('INSERT INTO subscriptions ' . rows(3001, 6000)), '', 'which makes room at once');
sound_ok($node, 'the index is sound');

sql($node, "SELECT fast_drop_index('subscriptions'); INSERT INTO subscriptions " . rows(6001, 50_000));
like(messages("SELECT fast_create_index('subscriptions')"), qr/${warning}max_memory/,
	'indexing a table that is too large warns');
is(messages('INSERT INTO subscriptions ' . rows(50_001, 50_100)), '', 'its writes succeed');
like(messages($match), qr/${warning}max_memory/, 'its matches warn');
matches_ok($node, 'and come from the table', from => 'table');
is( status($node, 'state, bytes, last_table_scan_reason'),
	'too large|0|the index does not fit in fast_index.max_memory',
	'fast_indexes says why');

restart_with('fast_index.max_memory = 16MB');
matches_ok($node, 'more memory is one way back');
restart_with('fast_index.max_memory = 2MB');
wait_for($node, "state = 'too large'", 'with less, the reload gives up');
sql($node, "DELETE FROM subscriptions WHERE id > 1000");
sql($node, "SELECT fast_reindex('subscriptions')");
matches_ok($node, 'deleting and reindexing is another');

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
