# fast_index.max_memory follows a reload, and memory that is not used goes back to the system.
use strict;
use warnings;

use FastIndex;
use PostgreSQL::Test::Utils;
use Test::More;

plan skip_all => 'the arena can grow only on Linux' unless $^O eq 'linux';

my $MB = 1024 * 1024;
my $node = start_node('main', conf => 'fast_index.max_memory = 2MB');

sub set_limit
{
	my ($limit) = @_;
	sql($node, "ALTER SYSTEM SET fast_index.max_memory = '$limit'");
	$node->reload;
	return wait_until($node, "SELECT current_setting('fast_index.max_memory') = '$limit'",
		"the limit is set to $limit");
}

# The bytes that the arena's file holds.
my ($postmaster) = split /\n/, slurp_file($node->data_dir . '/postmaster.pid');
my ($file) = grep { readlink =~ /^\/memfd:fast_index/ } glob "/proc/$postmaster/fd/*";

sub ram
{
	return (stat $file)[12] * 512;
}

make_table($node, 1000);
set_limit('64GB');
cmp_ok(status($node, 'memory_limit'), '>', 63 * 1024 * $MB, 'a reload raises the limit');
cmp_ok(ram(), '<', 8 * $MB, 'which takes no RAM');

sql($node, q{
	CREATE TABLE wordy (id int, region geometry, keywords text[]);
	INSERT INTO wordy SELECT n, ST_Point(0, 0), ARRAY[rpad(n::text, 4000, 'x')] FROM generate_series(1, 8000) n;
	SELECT fast_create_index('wordy', id => 'id')});
make_table($node, 1000, table => 'later');
is(status($node, 'state, entries', table => 'wordy'), 'ready|8000', 'an index outgrows the first limit');
cmp_ok(ram(), '>', 30 * $MB, 'and takes RAM');

sql($node, 'DROP TABLE wordy');
my $deadline = time + $PostgreSQL::Test::Utils::timeout_default;
sql($node, 'SELECT pg_sleep(0.05)') while ram() > 14 * $MB && time < $deadline;
cmp_ok(ram(), '<=', 14 * $MB, 'which goes back, from between the other indexes');
matches_ok($node, "$_ is unharmed", table => $_) for qw(subscriptions later);

set_limit('4MB');
is(status($node, 'memory_limit'), 4 * $MB, 'a reload lowers the limit');

$node->append_conf('postgresql.conf', 'shared_memory_type = sysv');
$node->restart;
matches_ok($node, 'the arena can be part of the main segment');
set_limit('2MB');
is(status($node, 'memory_limit'), 2 * $MB, 'where the limit can be lowered');
set_limit('1GB');
cmp_ok(status($node, 'memory_limit'), '<=', 4 * $MB, 'but not raised past the first');
like(slurp_file($node->logfile), qr/cannot use more than 4096 kB until the server is restarted/,
	'as the log says');

done_testing();
