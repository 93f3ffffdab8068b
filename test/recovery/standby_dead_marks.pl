# The primary marks entries dead that a standby's older snapshot still needs, also once it is promoted.
use strict;
use warnings;
use experimental 'signatures';

use JSON::PP qw(decode_json);
use LearnedDict::Node;
use LearnedDict::Run qw(leaf_kinds);
use List::Util qw(sum);
use Test::More;

my $primary = LearnedDict::Node->launch('primary');
my $standby = $primary->launch_standby('standby', max_standby_streaming_delay => 0);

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

# On a standby the scan looks up each row first, and that must not pin each row's page again.
sub buffers_of_count ($table) {
  my $query = "SELECT count(k) FROM $table WHERE k > 0";
  my ($plan) = $standby->sql("BEGIN; SELECT force_plan('${table}_k', 'count', '$query');
    EXPLAIN (ANALYZE, BUFFERS, FORMAT json) $query") =~ /(\[.*)/s;
  return sum @{ decode_json($plan)->[0]{Plan} }{ 'Shared Hit Blocks', 'Shared Read Blocks' };
}
$primary->sql(<<~"SQL") for 'btree', 'learned_bin';
  CREATE TABLE $_ AS SELECT generate_series(1, 50000)::int8 k; CREATE INDEX ${_}_k ON $_ USING $_ (k)
  SQL
$standby->catch_up;
cmp_ok(buffers_of_count('learned_bin'),
  '<=', buffers_of_count('btree'), 'an index-only scan of an unvacuumed table reads no more than btree');

for my $leaf (leaf_kinds) {
  # Reads prune no table page that keeps within its fillfactor.
  $primary->sql(<<~"SQL");
    CREATE TABLE $leaf (k bigint) WITH (fillfactor = 40);
    INSERT INTO $leaf SELECT spread(n) FROM generate_series(1, 4000) n;
    CREATE INDEX ${leaf}_k ON $leaf USING learned_bin (k) WITH (leaf = $leaf);
    VACUUM FREEZE $leaf
    SQL
}

# Freezing and pruning anywhere in the database would cancel these, so they come last.
my %old_snapshots;
for my $leaf (leaf_kinds) {
  my $index = "${leaf}_k";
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
  is($old_snapshot->sql("SELECT count(*) FROM $leaf"), 4000, "$leaf: and sees the deleted rows");
  $old_snapshots{$leaf} = $old_snapshot;
}

$standby->promote;
for my $leaf (leaf_kinds) {
  my $snapshot = $old_snapshots{$leaf}->sql('SELECT pg_export_snapshot()');
  my $check    = "SELECT compare_scans('${leaf}_k'), learned_bin_verify('${leaf}_k', true)";
  my $importer = $standby->session;
  $importer->sql("BEGIN ISOLATION LEVEL REPEATABLE READ; SET TRANSACTION SNAPSHOT '$snapshot'");
  is($importer->error_of($check), '', "$leaf: an imported snapshot ignores the marks");

  my $query = "SELECT count(k) FROM $leaf WHERE k > 0";
  my $in_worker = $old_snapshots{$leaf}->sql(<<~"SQL");
    SELECT force_plan('${leaf}_k', 'count', '$query');
    SELECT FROM pg_settings, set_config(name, 'on', true)
    WHERE name IN ('force_parallel_mode', 'debug_parallel_query');
    SET LOCAL max_parallel_workers_per_gather = 1;
    EXPLAIN (ANALYZE) $query;
    $query
    SQL
  like($in_worker, qr/Workers Launched: 1.*Index Only Scan.*\n4000\z/s, "$leaf: so does a worker");

  $standby->sql("INSERT INTO $leaf SELECT spread(n % 4000) + n FROM generate_series(1, 12000) n");
  is($importer->error_of($check), '', "$leaf: inserts leave the marked entries that it needs");
}

$standby->stop_ok;
$primary->stop_ok;
done_testing;
