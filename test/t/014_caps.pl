# Caps on the memory and the slots of one database or role.
use strict;
use warnings;

use FastIndex;
use Test::More;

my $node = start_node('main', conf => "autovacuum = off\nfast_index.max_memory = 16MB");
my $capped = "state = 'ready' AND missing_pages > 0 AND bytes BETWEEN 256 * 1024 AND 512 * 1024";
my $whole = "state = 'ready' AND missing_pages = 0";
my @tenant = (db => 'tenant');

sql(
	$node, q{
	CREATE DATABASE tenant TEMPLATE postgres;
	ALTER DATABASE tenant SET fast_index.max_database_memory = '512kB';
	CREATE ROLE modest;
	ALTER ROLE modest SET fast_index.max_role_memory = '512kB';
	ALTER ROLE modest SET fast_index.max_role_indexes = 2;
	GRANT CREATE ON SCHEMA public TO modest});

make_table($node, 8000, @tenant);
wait_for($node, $capped, 'a database stays within its cap', @tenant);
matches_ok($node, 'its answers are exact', from => 'either', @tenant);
make_table($node, 8000);
wait_for($node, $whole, 'another has the rest');

sql($node, 'ALTER DATABASE tenant RESET ALL; SELECT pg_reload_conf()');
wait_for($node, $whole, 'lifting the cap heals the index', @tenant);

sql($node, 'ALTER TABLE subscriptions OWNER TO modest; SELECT pg_reload_conf()');
wait_for($node, $capped, 'an index counts against the owner of its table');
sql($node, 'SET fast_index.max_role_memory = -1; INSERT INTO subscriptions ' . rows(8001, 9000));
wait_for($node, $capped, 'whoever writes to it');
matches_ok($node, 'its answers are exact', from => 'either');

like(($node->psql('postgres', "SET ROLE modest; ALTER ROLE modest SET fast_index.max_role_memory = -1"))[2],
	qr/permission denied/, 'a role cannot lift its cap');
sql($node, 'SET ROLE modest; ALTER ROLE modest RESET ALL; RESET ROLE; TRUNCATE subscriptions');

my $session = $node->background_psql('postgres');
sql($session, 'SET client_min_messages = error; SET ROLE modest');
make_table($session, 300, table => $_) for qw(second third);
$session->quit;
matches_ok($node, 'a role gets as many slots as its cap', table => 'second');
matches_ok($node, 'the answers of one more are exact', table => 'third', from => 'either');
like(status($node, 'state, last_table_scan_reason', table => 'third'), qr/^unloaded\|.*more indexes/,
	'but it has no slot');
make_table($node, 300, table => 'others');
matches_ok($node, 'another role is not affected', table => 'others');
sql($node, 'DROP TABLE second');
matches_ok($node, 'dropping one frees a slot', table => 'third');

sql($node, "ALTER SYSTEM SET fast_index.max_database_memory = '512kB'; SELECT pg_reload_conf()");
wait_for($node, $capped, "the server's setting caps every database", @tenant);
sql($node, 'ALTER DATABASE tenant SET fast_index.max_database_memory = -1; SELECT pg_reload_conf()');
wait_for($node, $whole, 'but for one that has its own', @tenant);
sql($node, 'ALTER DATABASE tenant SET fast_index.max_database_indexes = 0; SELECT pg_reload_conf()');
wait_for($node, "state = 'unloaded' AND bytes = 0", 'a lower cap takes slots back', @tenant);

done_testing();
