# A short run of `make stress`, with a standby and frequent crashes.
use strict;
use warnings;

use IPC::Run;
use Test::More;

local $ENV{PYTHONPATH} = 'test';
my @command = ($ENV{PYTHON3} // 'python3',
	qw(-B -m stress --seconds=20 --seed=1 --crash-interval=4 --standby));
my $report;

ok(IPC::Run::run(\@command, '>&', \$report), 'no answer differs from the oracle')
  or diag($report);
note($report);
like($report, qr/[1-9][\d,]*  $_$/m, "some of: $_")
  for 'primary: comparisons that the index answered', 'standby: comparisons that the index answered',
  'primary: comparisons also made with a planned index scan', 'primary: crashes',
  'primary: sentinels found';

done_testing();
