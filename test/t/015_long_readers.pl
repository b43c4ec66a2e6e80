# A writer does not wait for fast_check() or a huge match: it leaves its page missing instead.
use strict;
use warnings;

use FastIndex;
use Test::More;

my $node = start_node('main', conf => 'autovacuum = off');
my $place = 'ST_MakeEnvelope(-90, -90, 90, 90, 4326)';
my $words = "'{k0,k1,k2,k3,k4,k5,k6,k7,k8,k9}'::text[]";
my $ids = 'SELECT count(*), sum(id) FROM';
my %readers = (
	'fast_check' => "fast_check('subscriptions')",
	'a huge match' => "count(*) FROM fast_match($place, $words)");
make_table($node, 100_000);

sub set_workers
{
	return sql($node, "ALTER SYSTEM SET fast_index.max_workers = $_[0]; SELECT pg_reload_conf()");
}

for my $name (sort keys %readers)
{
	my $reader = $node->background_psql('postgres', on_error_stop => 0);
	my $pid = sql($reader, 'SELECT pg_backend_pid()');

	set_workers(0);
	$reader->query_until(qr/sent/,
		"\\echo sent\nDO \$\$ BEGIN LOOP PERFORM $readers{$name}; END LOOP; END \$\$;\n");

	# These rows stay in the core as they were, though no post matches them any more.
	wait_until(
		$node, q{
		DELETE FROM subscriptions WHERE id = (SELECT min(id) FROM subscriptions);
		UPDATE subscriptions SET keywords = '{other}'
			WHERE id = (SELECT max(id) FROM subscriptions WHERE keywords <> '{other}');
		INSERT INTO subscriptions SELECT max(id) + 1, ST_Point(0, 0, 4326), '{k1}' FROM subscriptions;
		SELECT missing_pages > 1 FROM fast_indexes},
		"writers pass $name");
	sql($node, "SELECT pg_cancel_backend($pid)");
	like(eval { sql($reader, 'SELECT') } // $@, qr/canceling statement/, 'which found no fault');
	$reader->quit;
	is(sql($node, "$ids fast_match($place, $words)"),
		sql($node, "SET fast_index.enable_scan = off; $ids subscriptions WHERE ST_Intersects(region, $place) AND keywords <@ $words"),
		'a match sees those writes');

	set_workers(1);
	wait_for($node, 'missing_pages = 0 AND entries = (SELECT count(*) FROM subscriptions)',
		'the worker loads their pages');
	sound_ok($node, 'as they are now');
}

is(status($node, 'table_scans'), 0, 'all answers came from the index');

done_testing();
