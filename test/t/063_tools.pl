# Beside pg_repack, pgaudit and old_snapshot_threshold, where the server has them.
use strict;
use warnings;

use FastIndex;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = start_node('main', conf => 'autovacuum = off');
make_table($node, 2000);

sub is_available
{
	my ($extension) = @_;
	return sql($node, "SELECT count(*) FROM pg_available_extensions WHERE name = '$extension'");
}

SKIP:
{
	skip 'pg_repack is not installed', 1 unless is_available('pg_repack');
	sql($node, 'CREATE EXTENSION pg_repack');

	# It holds no lock, and has the table described as it was.
	my $session = $node->background_psql('postgres');
	my $round = 0;
	for my $options (['--no-order'], ['--order-by=keywords'], ['--only-indexes'])
	{
		$round++;
		sql($session, "DELETE FROM subscriptions WHERE id % 10 = $round");
		matches_ok($session, "before pg_repack @$options");
		$node->command_ok([ 'pg_repack', '--dbname=postgres', '--table=subscriptions', @$options ],
			"pg_repack @$options");
		sql($session, "UPDATE subscriptions SET keywords = '{}' WHERE id % 10 = $round + 5");
		matches_ok($session, "after pg_repack @$options");
		sound_ok($session, 'it passes fast_check');
	}
	is(sql($session, 'SELECT count(*) FROM pg_trigger; SELECT count(*) FROM fast_indexes'),
		"2\n1", 'it leaves one pair of triggers and one index');
	wait_for($session, 'memory_used < 1.5 * bytes', "and no copy's memory");
	$session->quit;
}

my $has_audit = is_available('pgaudit');
my $has_threshold =
  sql($node, "SELECT count(*) FROM pg_settings WHERE name = 'old_snapshot_threshold'");
$node->append_conf('postgresql.conf', "shared_preload_libraries = 'fast_index, pgaudit'") if $has_audit;
$node->append_conf('postgresql.conf', 'old_snapshot_threshold = 0') if $has_threshold;
$node->restart;

sql(
	$node, q{
	CREATE TABLE few (id int PRIMARY KEY, region geometry, keywords text[]);
	SELECT fast_create_index('few');
	INSERT INTO few SELECT i, ST_MakeEnvelope(-1, -1, 1, 1), '{a}' FROM generate_series(1, 3) i});
my $match = "SELECT count(*) FROM fast_match('few', 'POINT(0 0)', '{a}')";

SKIP:
{
	skip 'pgaudit is not installed', 1 unless $has_audit;
	sql($node, 'CREATE EXTENSION pgaudit; CREATE ROLE auditor; GRANT SELECT (keywords) ON few TO auditor');

	# A held cursor is read at commit, when no statement is running.
	my %statements = (
		'a query' => $match,
		'a held cursor' => "DECLARE c CURSOR WITH HOLD FOR $match; FETCH c");
	for my $name (sort keys %statements)
	{
		for my $setting ("role = auditor", "log = read", "log = read; SET pgaudit.log_rows = on")
		{
			my (undef, $output, $messages) = $node->psql(
				'postgres', "SET pgaudit.log_client = on; SET pgaudit.log_level = notice;
				SET pgaudit.log_relation = on; SET pgaudit.$setting; $statements{$name}");
			like("$output $messages", qr/^3 .*AUDIT: [^\n]*,READ,SELECT,TABLE,public\.few,/s,
				"pgaudit sees the table in $name, with $setting");
		}
	}
	is(status($node, 'index_scans, table_scans', table => 'few'), '6|0', 'the index answered');
}

SKIP:
{
	skip 'this server has no old_snapshot_threshold', 1 unless $has_threshold;
	my $reader = $node->background_psql('postgres', on_error_stop => 0);
	is(sql($reader, "BEGIN ISOLATION LEVEL REPEATABLE READ; $match"), 3, 'a snapshot sees three rows');

	# With a threshold of zero, a snapshot is too old after five seconds.
	sql($node, 'DELETE FROM few WHERE id = 1');
	sleep 6;
	sql($node, "SELECT txid_current(); VACUUM few; SELECT fast_reindex('few')");
	for my $query ('SELECT count(*) FROM few', $match)
	{
		my $answer = eval { sql($reader, "SAVEPOINT s; $query") } // $@;
		like($answer, qr/snapshot too old/, "no short answer from $query");
		sql($reader, 'ROLLBACK TO s');
	}
	$reader->quit;
}

done_testing();
