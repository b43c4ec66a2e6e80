# Nodes of a Citus cluster. Using this module skips the test where Citus is not installed.
#
#   my ($coordinator, @workers) = start_citus(qw(main west east));
#   add_worker($coordinator, start_citus_node('north'));
package CitusCluster;

use strict;
use warnings;

use Exporter 'import';
use FastIndex;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

our @EXPORT = qw(start_citus start_citus_node add_worker address move_shard);

my ($sharedir) = run_command([ 'pg_config', '--sharedir' ]);
plan(skip_all => 'Citus is not installed') unless -e "$sharedir/extension/citus.control";

# A node with Citus alone, which reports to nobody and connects only through the test's sockets.
sub start_citus_node
{
	my ($name) = @_;
	my $node = PostgreSQL::Test::Cluster->new($name);
	my $host = $node->host;

	$node->init;
	$node->append_conf(
		'postgresql.conf', qq{
		shared_preload_libraries = 'citus, fast_index, postgis-3'
		citus.enable_statistics_collection = off
		citus.local_hostname = '$host'
		citus.node_conninfo = 'sslmode=disable'
		citus.shard_count = 4
		wal_level = logical
		max_wal_senders = 10
		max_worker_processes = 20
		max_prepared_transactions = 100
		log_statement = none
		jit = off
		fast_index.clean_interval = 100ms});
	$node->start;

	# Citus splits shards with its own decoder, which the newer minor releases must be told of.
	sql(
		$node, q{
		SELECT 'ALTER SYSTEM SET output_plugin_libraries = pgoutput, citus'
		FROM pg_settings WHERE name = 'output_plugin_libraries' \gexec
		SELECT pg_reload_conf();
		CREATE EXTENSION citus});
	return $node;
}

# The host and port, as two arguments of a function.
sub address
{
	my ($node) = @_;
	return sprintf "'%s', %d", $node->host, $node->port;
}

sub add_worker
{
	my ($coordinator, $worker) = @_;
	return sql($coordinator, 'SELECT citus_add_node(' . address($worker) . ')');
}

# A coordinator and its workers, to which Citus passes on the extension.
sub start_citus
{
	my @names = @_;
	my ($coordinator, @workers) = map { start_citus_node($_) } @names;

	sql($coordinator, 'SELECT citus_set_coordinator_host(' . address($coordinator) . ')');
	add_worker($coordinator, $_) for @workers;
	create_extension($coordinator);
	return ($coordinator, @workers);
}

# Moves the first shard of `subscriptions` that one node has to another, and drops the old copy.
sub move_shard
{
	my ($coordinator, $from, $to, $mode) = @_;
	my ($port, $source, $target) = ($from->port, address($from), address($to));

	return sql(
		$coordinator, qq{
		SELECT citus_move_shard_placement(min(shardid), $source, $target, '$mode')
		FROM pg_dist_shard JOIN pg_dist_shard_placement USING (shardid)
		WHERE logicalrelid = 'subscriptions'::regclass AND nodeport = $port;
		CALL citus_cleanup_orphaned_resources()});
}

1;
