# The extension works in any schema, with PostGIS in any other and neither in search_path.
use strict;
use warnings;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init;
$node->append_conf('postgresql.conf', "search_path = ''");
$node->start;

my $gis = '"G i.s"';
my $post = "$gis.ST_Point(1, 1, 4326)";
$node->safe_psql(
	'postgres', qq{
	CREATE SCHEMA $gis;
	CREATE SCHEMA "Fast; index";
	CREATE SCHEMA moved;
	CREATE SCHEMA app;
	CREATE EXTENSION postgis SCHEMA $gis;
	CREATE EXTENSION fast_index SCHEMA "Fast; index";

	CREATE TABLE app.shapes (id bigint PRIMARY KEY, region $gis.geometry, keywords text[]);
	CREATE TABLE app.circles (id bigint PRIMARY KEY, region $gis.geography, keywords text[], r int);
	SELECT "Fast; index".fast_create_index('app.shapes');
	SELECT "Fast; index".fast_create_index('app.circles', radius => 'r');
});

# Adds a row that matches and one that only PostGIS can turn down, and checks the answers.
my @ids;

sub write_and_match
{
	my ($schema, $source, $label) = @_;
	my $id = @ids + 1;
	push @ids, $id;
	$node->safe_psql(
		'postgres', qq{
		INSERT INTO app.shapes VALUES
			($id, 'SRID=4326;LINESTRING(0 0, 2 2)', '{a}'),
			(-$id, 'SRID=4326;LINESTRING(0 0, 2 2.000000001)', '{a}');
		INSERT INTO app.circles VALUES
			($id, 'POINT(1 0)', '{a}', 110575), (-$id, 'POINT(1 0)', '{a}', 110574);
	});
	for my $table ('app.shapes', 'app.circles')
	{
		my $scans = "SELECT ${source}_scans FROM $schema.fast_indexes "
		  . "WHERE table_name = '$table'::regclass";
		my $before = $node->safe_psql('postgres', $scans) || 0;

		# A post that is a geography would have the line bend, as it does in the plain query.
		my $typed = $table eq 'app.circles' ? 'geography' : 'geometry';
		my @answers = map {
			$node->safe_psql('postgres',
				"SELECT id FROM $schema.fast_match('$table', $_, '{a}') ORDER BY id")
		} $post, "$post\::$gis.$typed", q{'SRID=4326;POINT(1 1)'};
		is_deeply(\@answers, [ (join "\n", @ids) x 3 ], "$label: $table");
		is($node->safe_psql('postgres', $scans), $before + 3, "$label: the $source answered");
	}
	return;
}

write_and_match('"Fast; index"', 'index', 'own schemas');

$node->safe_psql('postgres', 'ALTER EXTENSION fast_index SET SCHEMA moved');
write_and_match('moved', 'index', 'after SET SCHEMA');

$node->safe_psql('postgres', qq{ALTER SCHEMA $gis RENAME TO "other gis"});
s/G i\.s/other gis/ for $gis, $post;
$node->restart;
write_and_match('moved', 'index', 'after renaming the schema of PostGIS, and a restart');

$node->safe_psql('postgres',
	'ALTER TABLE app.shapes DISABLE TRIGGER ALL; ALTER TABLE app.circles DISABLE TRIGGER ALL');
write_and_match('moved', 'table', 'with the triggers disabled');

done_testing();
