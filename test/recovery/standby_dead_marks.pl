# The primary marks entries dead that a standby's older snapshot still needs.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Node;
use LearnedDict::Run qw(leaf_kinds);
use Test::More;

my $primary = LearnedDict::Node->launch('primary');
my $standby = $primary->launch_standby('standby', max_standby_streaming_delay => 0);

sub crowd_leaves ($table) {
  $primary->sql("INSERT INTO $table SELECT spread(n % 4000) + n FROM generate_series(1, 12000) n");
  $standby->catch_up;
  return;
}

for my $leaf (leaf_kinds) {
  my $index = "${leaf}_k";
  # Reads prune no table page that keeps within its fillfactor.
  $primary->sql(<<~"SQL");
    CREATE TABLE $leaf (k bigint) WITH (fillfactor = 40);
    INSERT INTO $leaf SELECT spread(n) FROM generate_series(1, 4000) n;
    CREATE INDEX $index ON $leaf USING learned_bin (k) WITH (leaf = $leaf);
    VACUUM FREEZE $leaf
    SQL
  $standby->catch_up;
  my $old_snapshot = $standby->session;
  $old_snapshot->sql('BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1');
  my $check = "SELECT compare_scans('$index'), learned_bin_verify('$index', true)";

  # The first leaf is then marked in full, which lets a scan on the primary skip it unread.
  $primary->sql("DELETE FROM $leaf WHERE k < spread(1500) OR hashint8(k) % 2 = 0");
  my $deleted = 4000 - $primary->sql("SELECT count(*) FROM $leaf");
  $primary->index_ok($index, "$leaf: the primary's index is sound");
  $standby->catch_up;
  is($standby->stat_of($index, 'dead_entries'),
    $deleted, "$leaf: the scans' marks reach the standby");
  is($old_snapshot->error_of($check), '', "$leaf: an older snapshot ignores them");

  crowd_leaves($leaf);
  is($standby->stat_of($index, 'entries'), 16000,
    "$leaf: inserts drop no entry of an unpruned row");
  is($old_snapshot->error_of($check), '', "$leaf: the older snapshot still finds its rows");
  is($old_snapshot->sql("SELECT count(*) FROM $leaf"),
    4000, "$leaf: which include the deleted ones");

  $primary->sql("VACUUM (INDEX_CLEANUP OFF, TRUNCATE OFF) $leaf");
  crowd_leaves($leaf) for 1, 2;
  cmp_ok($standby->stat_of($index, 'entries'),
    '<', 40000, "$leaf: inserts drop entries of pruned rows");
  like(
    $old_snapshot->error_of($check),
    qr/conflict with recovery/,
    "$leaf: pruning cancelled the snapshot");
  $standby->index_ok($index, "$leaf: the standby's index is sound");
}

# From version 18 the planner looks at the ends of any ordered index, and gives up after 100 pages.
$primary->sql(<<~'SQL');
  CALL create_indexed('undone', 1000, 'fillfactor = 90'); ANALYZE undone;
  BEGIN; INSERT INTO undone SELECT spread(n) FROM generate_series(1001, 40000) n; ROLLBACK
  SQL
$standby->catch_up;
my $planner = $standby->session;
$planner->sql('BEGIN; EXPLAIN SELECT * FROM undone WHERE k > spread(999)');
cmp_ok($planner->sql(q{SELECT pg_stat_get_xact_blocks_fetched('undone'::regclass)}),
  '<', 200, 'planning does not visit each dead row at the end of an index');

$standby->stop_ok;
$primary->stop_ok;
done_testing;
