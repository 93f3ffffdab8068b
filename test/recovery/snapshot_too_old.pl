# With old_snapshot_threshold, VACUUM may remove entries that an old snapshot still needs. So a scan
# must fail at a leaf that changed after such a snapshot, even if it finds no row there to visit.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Node;
use LearnedDict::Run qw(leaf_kinds);
use Test::More;

my $node = LearnedDict::Node->launch('primary');
plan skip_all => 'this server has no old_snapshot_threshold'
  if $node->sql("SELECT current_setting('old_snapshot_threshold', true)") eq '';
$node->append_conf('postgresql.conf', 'old_snapshot_threshold = 0');
$node->restart;

my %reader;
for my $leaf (leaf_kinds) {
  $node->sql("CALL create_indexed('$leaf', 100, 'leaf = $leaf')");
  $reader{$leaf} = $node->session;
  $reader{$leaf}->sql('BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT');
  $node->sql("INSERT INTO $leaf VALUES (1); DELETE FROM $leaf");
}

# Nobody writes these, but their readers could splay, or mark the rows deleted before.
my %quiet_reader;
for my $leaf (leaf_kinds) {
  $node->sql("CALL create_indexed('quiet_$leaf', 100, 'leaf = $leaf')");
  $node->sql("DELETE FROM quiet_$leaf WHERE k % 2 = 0");
  $node->sql("VACUUM (INDEX_CLEANUP OFF, FREEZE) quiet_$leaf");
  $quiet_reader{$leaf} = $node->session;
  $quiet_reader{$leaf}->sql('BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT');
}
$node->sql('SELECT pg_current_xact_id()');

# At this setting, a snapshot is old after five seconds.
sleep 6;

for my $leaf (leaf_kinds) {
  $node->sql("SELECT count(*) FROM $leaf");
  my $probe = "SELECT answer_by('${leaf}_k', 'forward', 'SELECT k, 0 FROM $leaf WHERE k = 2')";
  like($reader{$leaf}->error_of($probe), qr/snapshot too old/, "$leaf: the scan fails");

  my $reads = "SELECT answer_by('quiet_${leaf}_k', 'forward',
    'SELECT k, 0 FROM quiet_$leaf WHERE k >= ' || spread(n)) FROM generate_series(1, 100) n";
  is($quiet_reader{$leaf}->error_of($reads), '', "$leaf: reads make no leaf too new");
}

$node->stop_ok;
done_testing;
