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

# At this setting, a snapshot is old after five seconds.
sleep 6;

for my $leaf (leaf_kinds) {
  $node->sql("SELECT count(*) FROM $leaf");
  my $probe = "SELECT answer_by('${leaf}_k', 'forward', 'SELECT k, 0 FROM $leaf WHERE k = 2')";
  like($reader{$leaf}->error_of($probe), qr/snapshot too old/, "$leaf: the scan fails");
}

$node->stop_ok;
done_testing;
