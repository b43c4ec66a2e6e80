# A library and an SQL script of different versions give a clear error.
use strict;
use warnings;
use File::Copy;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init;
$node->start;
$node->safe_psql('postgres', 'CREATE EXTENSION postgis');

my $version = $node->safe_psql('postgres',
	"SELECT default_version FROM pg_available_extensions WHERE name = 'fast_index'");

sub is_refused
{
	my ($sql) = @_;
	my (undef, undef, $error) = $node->psql('postgres', "\\set VERBOSITY verbose\n$sql");
	return like(
		$error,
		qr/55000: the fast_index library is version \Q$version\E, but the extension is version 0\.0\.1\nHINT: .*ALTER EXTENSION/,
		"refused: $sql");
}

SKIP:
{
	my $scripts = $node->safe_psql('postgres',
		"SELECT setting || '/extension' FROM pg_config WHERE name = 'SHAREDIR'");
	my $other = "$scripts/fast_index--0.0.1.sql";
	copy("$scripts/fast_index--0.1.0.sql", $other) or skip("$scripts is read-only", 1);
	is_refused("CREATE EXTENSION fast_index VERSION '0.0.1'");
	unlink $other;
}

# A database that was made by one version, after the library of another has been installed.
$node->safe_psql(
	'postgres', q{
	CREATE EXTENSION fast_index;
	CREATE TABLE subscriptions (id bigint PRIMARY KEY, region geometry, keywords text[]);
	SELECT fast_create_index('subscriptions');
	INSERT INTO subscriptions VALUES (1, 'POINT(1 1)', '{a}');
	UPDATE pg_extension SET extversion = '0.0.1' WHERE extname = 'fast_index';
});
my $match = "SELECT id FROM fast_match('POINT(1 1)', '{a}') ORDER BY id";
is_refused($_) for $match, 'TABLE fast_indexes', "SELECT fast_reindex('subscriptions')";

$node->safe_psql('postgres',
	"UPDATE pg_extension SET extversion = '$version' WHERE extname = 'fast_index'");
is($node->safe_psql('postgres', $match), 1, 'it answers once the versions agree');

done_testing();
