# What the released 0.1.0 stored works with this library: before ALTER EXTENSION ... UPDATE, after
# it, and from a dump. The files are replaced under running servers, as a package's are.
use strict;
use warnings;

use FastIndex;
use FastStandby;
use File::Copy qw(cp);
use PostgreSQL::Test::Utils;
use Test::More;

my $released = $ENV{FAST_INDEX_RELEASED}
  or plan skip_all => 'version 0.1.0 is not built: that takes git history and "make test-tap"';

my ($libraries, $share) = map { (run_command([ 'pg_config', $_ ]))[0] } '--pkglibdir', '--sharedir';
my %installed = (
	'fast_index.so'      => "$libraries/fast_index.so",
	'fast_index.control' => "$share/extension/fast_index.control");
my $current = PostgreSQL::Test::Utils::tempdir;
cp($installed{$_}, "$current/$_") or die "cannot copy $_: $!" for keys %installed;

sub install
{
	my ($folder) = @_;

	while (my ($name, $path) = each %installed)
	{
		cp("$folder/$name", "$path.new") and rename("$path.new", $path) or die "cannot install $name: $!";
	}
	return;
}

install($released);
my $primary = start_primary('primary');
is(sql($primary, "SELECT extversion FROM pg_extension WHERE extname = 'fast_index'"),
	'0.1.0', 'the release is running');
make_table($primary, 1000);
sql(
	$primary, q{
	CREATE TABLE parts (LIKE subscriptions INCLUDING INDEXES) PARTITION BY HASH (id);
	CREATE TABLE part0 PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 0);
	CREATE TABLE part1 PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 1);
	INSERT INTO parts TABLE subscriptions;
	SELECT fast_create_index('parts');

	-- A hundredth of a degree of the equator is 1113 m.
	CREATE TABLE circles (key int, centre geography, metres int, query tsquery);
	INSERT INTO circles VALUES (1, 'POINT(0.01 0)', 1200, 'a & !b'), (2, 'POINT(0.01 0)', 1100, 'a'),
		(3, 'POINT(0 0)', 1, 'a & b');
	SELECT fast_create_index('circles', 'centre', 'query', radius => 'metres', id => 'key');

	CREATE VIEW near AS SELECT id FROM fast_match_text('circles', 'POINT(0 0)'::geography, 'a');
	CREATE VIEW indexes AS SELECT * FROM fast_indexes;
	CREATE VIEW whole_rows AS SELECT i FROM fast_indexes i;
	CREATE VIEW statuses AS SELECT * FROM fast_index_status()});
my $dump = PostgreSQL::Test::Utils::tempdir . '/dump.sql';
command_ok([ 'pg_dump', '--dbname', $primary->connstr('postgres'), '--file', $dump ], 'pg_dump');
my $standby = start_standby($primary, 'standby');
my $seed = 0;

# Writes to the primary, and checks every table and view there and on the standby.
sub works_ok
{
	my ($name, $db) = @_;
	my $writer = $primary->background_psql($db);

	sql($writer, churn(++$seed, table => $_)) for qw(subscriptions parts);
	replay($primary, $standby);
	my $reader = $standby->background_psql($db);
	for my $session ([ primary => $writer ], [ standby => $reader ])
	{
		my ($role, $where) = @$session;

		follows_ok($where, "$name: $_ on the $role", table => $_) for qw(subscriptions parts);
		is( sql(
				$where, q{TABLE near;
				SELECT table_scans FROM indexes WHERE table_name = 'circles'::regclass LIMIT 1;
				SELECT (SELECT count(*) FROM whole_rows) = count(*) AND count(*) >= 3 FROM statuses}),
			"1\n0\nt", "$name: the user's views on the $role");
		$where->quit;
	}
	return;
}

install($current);
works_ok('the new files', 'postgres');
like(
	($primary->psql('postgres', 'ALTER EXTENSION fast_index UPDATE'))[2],
	qr/library is version 0\.1\.0.*restart/s,
	'the update waits for a restart');

$_->restart for $standby, $primary;
wait_for($primary, "state = 'ready'", 'the new worker loads an old index');
works_ok('the new library', 'postgres');

# An application that is connected throughout, and has a plan of each kind.
my $application = $primary->background_psql('postgres');
my $plain = 'SELECT id FROM subscriptions WHERE ST_Intersects(region, $1) AND keywords <@ $2
	AND (expires_at IS NULL OR expires_at > now())';
my $post = "(ST_Point(0, 0, 4326), '{k1,k2,k3,k4,k5}')";
sql(
	$application, qq{ANALYZE subscriptions; SET plan_cache_mode = force_generic_plan;
	PREPARE plain (geometry, text[]) AS $plain ORDER BY 1;
	PREPARE function (geometry, text[]) AS SELECT id FROM fast_match(\$1, \$2) ORDER BY 1});

sub application_ok
{
	my ($name) = @_;
	my $expected = sql($primary,
		"SET fast_index.enable_scan = off; PREPARE q (geometry, text[]) AS $plain ORDER BY 1; EXECUTE q $post");
	my $scans = status($application, 'sum(index_scans)');

	is(sql($application, "EXECUTE $_ $post"), $expected || 'some rows', "$name: prepared $_")
	  for qw(plain function);
	return is(status($application, 'sum(index_scans)'), $scans + 2, "$name: the index answered both");
}
application_ok('before the update');

make_table($application, 1000, table => 'meanwhile');
sql($application, 'ALTER TABLE meanwhile ALTER id TYPE int');
follows_ok($application, 'an index that is made before the update', table => 'meanwhile');

sql($primary, 'ALTER EXTENSION fast_index UPDATE');
application_ok('after the update');
works_ok('the update', 'postgres');

sql($primary, 'CREATE DATABASE restored');
command_ok(
	[ 'psql', '-Xq', '--set=ON_ERROR_STOP=1', '--dbname', $primary->connstr('restored'), '--file', $dump ],
	'the dump is restored');
works_ok('the dump', 'restored');

# The restored database has a new extension.
my $objects = q{
	SELECT pg_describe_object(classid, objid, 0), obj_description(objid, classid::regclass::text),
		pg_get_functiondef(p.oid), p.proacl, pg_get_viewdef(c.oid), c.relacl
	FROM pg_depend JOIN pg_extension e ON e.oid = refobjid AND extname = 'fast_index'
		LEFT JOIN pg_proc p ON p.oid = objid AND classid = 'pg_proc'::regclass
		LEFT JOIN pg_class c ON c.oid = objid AND classid = 'pg_class'::regclass
	WHERE refclassid = 'pg_extension'::regclass AND deptype = 'e' ORDER BY 1};
my $updated = sql($primary, $objects);
like($updated, qr/^access method fast\|/m, 'the update brings the access method');
is($updated, sql($primary, $objects, db => 'restored'), "its objects are a new database's");

sql($primary, "SELECT fast_drop_index('meanwhile')");
sql($primary, "SELECT definition FROM fast_indexes \\gexec");
works_ok('old and new indexes together', 'postgres');
sql($primary, 'SELECT fast_drop_index(table_name) FROM fast_indexes WHERE index_name IS NULL');
is( sql(
		$primary, q{SELECT count(*), count(index_name) FROM fast_indexes;
		SELECT count(*) FROM pg_trigger WHERE NOT tgisinternal}),
	"3|3\n0", 'nothing of the old ones is left');
application_ok('after converting');
works_ok('converted indexes', 'postgres');

$application->quit;
done_testing();
