# What the tests of standbys share, on top of FastIndex.
#
#   my $primary = start_primary('primary');
#   make_table($primary, 1000);
#   my $standby = start_standby($primary, 'standby');
#   replay($primary, $standby, 'DELETE FROM subscriptions WHERE id < 500');
#   follows_ok($standby, 'a deletion');
package FastStandby;

use strict;
use warnings;

use Exporter 'import';
use FastIndex;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;
use Time::HiRes qw(time usleep);

our @EXPORT = qw(start_primary start_standby replay churn reloads follows_ok $NO_WORKER);

# The launcher takes the only place. A standby cannot have fewer places than its primary.
our $NO_WORKER = "max_worker_processes = 1\n";

my $SETTINGS = $PRELOAD_POSTGIS . q{
	shared_buffers = 16MB
	autovacuum = off
	jit = off
};

sub start_primary
{
	my ($name, %options) = @_;

	return start_node(
		$name,
		init => { allows_streaming => 1, has_archiving => $options{has_archiving} },
		conf => $SETTINGS . ($options{conf} // ''));
}

# `conf` is added to its settings, and `init` goes to init_from_backup().
sub start_standby
{
	my ($upstream, $name, %options) = @_;
	my $node = PostgreSQL::Test::Cluster->new($name);

	$upstream->backup($name);
	$node->init_from_backup($upstream, $name, %{ $options{init} // { has_streaming => 1 } });
	$node->append_conf('postgresql.conf',
		"wal_retrieve_retry_interval = 50ms\n" . ($options{conf} // ''));
	$node->start;
	return $node;
}

# Replay may cancel the very query that asks how far it has got.
sub _has_replayed
{
	my ($standby, $position) = @_;
	my $answer = eval { sql($standby, "SELECT pg_last_wal_replay_lsn() >= '$position'") };

	die $@ if $@ && $@ !~ /conflict with recovery/;
	return ($answer // 'f') eq 't';
}

# Runs statements on the primary, and waits until the standby has replayed all that it has written.
sub replay
{
	my ($primary, $standby, $statements) = @_;
	my $deadline = time + $PostgreSQL::Test::Utils::timeout_default;

	# Only a commit flushes the WAL at once.
	my $output = sql($primary, ($statements // '') . ";SELECT pg_logical_emit_message(true, '', '');
		SELECT pg_current_wal_flush_lsn()");
	my $end = (split /\n/, $output)[-1];
	until (_has_replayed($standby, $end))
	{
		die "the standby has not replayed up to $end" if time > $deadline;
		usleep(10_000);
	}
	return;
}

# Statements that update, delete and insert among the ids up to 1000, differently for each seed.
sub churn
{
	my ($seed, %options) = @_;
	my $table = $options{table} // 'subscriptions';
	my $rows = rows(1, 1000, seed => $seed);

	return qq{
		DELETE FROM $table WHERE (id + $seed) % 3 = 0;
		INSERT INTO $table SELECT * FROM ($rows) fresh WHERE (n + $seed) % 5 < 3
			ON CONFLICT (id) DO UPDATE SET region = excluded.region, keywords = excluded.keywords;};
}

# How often the node has lost its place in the WAL.
sub reloads
{
	my ($node) = @_;
	my @lines = slurp_file($node->logfile) =~ /will be reloaded/g;

	return scalar @lines;
}

# Tests that the index gives the oracle's answers and passes fast_check(). Options as matches_ok().
sub follows_ok
{
	my ($where, $name, %options) = @_;

	local $Test::Builder::Level = $Test::Builder::Level + 1;
	matches_ok($where, $name, %options);
	return sound_ok($where, "$name: fast_check", %options);
}

1;
