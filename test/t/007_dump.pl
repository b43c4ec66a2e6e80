# pg_dump, pg_restore and pg_upgrade bring indexes along with no manual step.
use strict;
use warnings;

use FastIndex;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = start_node('old', conf => $PRELOAD_POSTGIS);
my $folder = PostgreSQL::Test::Utils::tempdir;
sql($node, 'CREATE DATABASE blank TEMPLATE postgres');
make_table($node, 2000);
sql(
	$node, q{
	CREATE TABLE parts (gone int, LIKE subscriptions, PRIMARY KEY (id)) PARTITION BY HASH (id);
	ALTER TABLE parts DROP gone;
	CREATE TABLE part0 PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 0);
	CREATE TABLE part1 PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 1);
	INSERT INTO parts TABLE subscriptions;
	SELECT fast_create_index('parts');
	CREATE TABLE computed AS TABLE subscriptions;
	CREATE FUNCTION same(words text[]) RETURNS text[] LANGUAGE plpgsql IMMUTABLE AS 'BEGIN RETURN words; END';
	CREATE INDEX ON computed USING fast (ST_Force2D(region), same(keywords), expires_at expiry_ops)
		INCLUDE (id) WHERE id > 0});

sub restored_ok
{
	my ($server, $db) = @_;

	for my $table (qw(subscriptions parts computed))
	{
		my %where = (db => $db, table => $table);
		wait_for($server, "state = 'ready' AND entries = 2000", "$db: $table is loaded", %where);
		sql($server, "UPDATE $table SET keywords = '{}' WHERE id % 5 = 0", %where);
		matches_ok($server, "$db: $table follows writes", %where);
	}
	is(sql($server, 'SELECT count(*) FROM pg_trigger', db => $db), 8, "$db: a pair of triggers a heap");
	return;
}

sub client_ok
{
	my ($program, $db, @arguments) = @_;
	return command_ok([ $program, '--dbname', $node->connstr($db), @arguments ], "$program $db");
}

sql($node, "CREATE DATABASE $_ TEMPLATE blank") for qw(plain parallel data_only);

client_ok('pg_dump', 'postgres', '--file', "$folder/plain.sql");
client_ok('psql', 'plain', '-Xq', '--set=ON_ERROR_STOP=1', '--file', "$folder/plain.sql");
restored_ok($node, 'plain');

client_ok('pg_dump', 'postgres', '--format=directory', '--jobs=2', '--file', "$folder/dump");
client_ok('pg_restore', 'parallel', '--exit-on-error', '--jobs=2', "$folder/dump");
restored_ok($node, 'parallel');

client_ok('pg_restore', 'data_only', '--exit-on-error', @$_, "$folder/dump")
  for ['--schema-only'], [ '--data-only', '--disable-triggers' ];
restored_ok($node, 'data_only');

sql($node, "DROP DATABASE $_") for qw(blank plain parallel data_only);
sql($node, 'CREATE DATABASE not_updated');
sql($node, "CREATE EXTENSION fast_index VERSION '0.1.0' CASCADE", db => 'not_updated');
make_table($node, 1000, db => 'not_updated');
$node->stop;
my $new = PostgreSQL::Test::Cluster->new('new');
$new->init;
my $programs = $node->config_data('--bindir');

# pg_upgrade writes to the current folder.
chdir $PostgreSQL::Test::Utils::tmp_check or die "cannot change folder: $!";
command_ok(
	[
		'pg_upgrade', '--no-sync', '--socketdir', $new->host,
		'--old-bindir', $programs, '--old-datadir', $node->data_dir, '--old-port', $node->port,
		'--new-bindir', $programs, '--new-datadir', $new->data_dir, '--new-port', $new->port
	],
	'pg_upgrade');
$new->start;
restored_ok($new, 'postgres');
for my $command ('DELETE FROM subscriptions WHERE id % 2 = 0', 'ALTER EXTENSION fast_index UPDATE')
{
	sql($new, $command, db => 'not_updated');
	matches_ok($new, "an index of 0.1.0, after pg_upgrade and $command", db => 'not_updated');
}

done_testing();
