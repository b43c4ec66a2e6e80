# A saved plan gives way to a better one once its index has lost pages.
use strict;
use warnings;

use FastIndex;
use Test::More;

my $node = start_node('main', conf => 'fast_index.max_memory = 2MB');

# A row at each whole x and y below 100, on some 500 pages.
sql($node, q{
	CREATE TABLE grid (id int, region geometry, keywords text[])
		WITH (autovacuum_enabled = off, fillfactor = 20);
	INSERT INTO grid SELECT n, ST_Point(n / 100, n % 100), '{a}' FROM generate_series(0, 9999) n;
	CREATE INDEX ON grid USING gist (region);
	CREATE INDEX ON grid USING fast (region, keywords) INCLUDE (id);
	ANALYZE grid});

# The new rows' words come to 2 MB. Each row that does not fit leaves its page missing.
my $output = sql($node, q{
	SET plan_cache_mode = force_generic_plan;
	PREPARE q (geometry, text[]) AS
		SELECT 'found ' || id FROM grid WHERE ST_Intersects(region, $1) AND keywords <@ $2;
	EXPLAIN (COSTS OFF) EXECUTE q ('POINT(12 34)', '{a}');
	INSERT INTO grid SELECT -n, ST_Point(-1, -n), ARRAY[rpad(n::text, 4000, 'x')]
		FROM generate_series(1, 500) n;
	SELECT 'missing ' || (missing_share > 0 AND missing_share < 0.3) FROM fast_indexes;
	EXECUTE q ('POINT(12 34)', '{a}');
	SELECT pg_sleep(1.1);
	EXPLAIN (COSTS OFF) EXECUTE q ('POINT(12 34)', '{a}')});
my ($before, $after) = split /^missing true\nfound 1234$/m, $output;

ok(defined $after, 'pages go missing, and the answer is right') or diag $output;
like($before, qr/FastIndexScan/, 'the plan uses the whole index');
like($after, qr/Scan (using|on) grid_region_idx/, 'and then GiST');

done_testing();
