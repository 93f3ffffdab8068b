# A VACUUM with too little memory for its dead rows goes through the index more than once.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Node;
use LearnedDict::Run qw(leaf_kinds);
use Test::More;

# Before version 17, the least memory holds 174,761 dead rows.
my $ROWS = 190_000;

my $node    = LearnedDict::Node->launch('node');
my $session = $node->session;
$session->sql(<<~'SQL');
  SELECT set_config(name, min_val, false) FROM pg_settings WHERE name = 'maintenance_work_mem'
  SQL

for my $leaf (leaf_kinds) {
  my $index = "${leaf}_k";
  # Keys are in no order, so each pass thins every leaf.
  $node->sql(<<~"SQL");
    CREATE TABLE $leaf WITH (fillfactor = 50, vacuum_truncate = off) AS
      SELECT hashint8extended(n, 0) AS k FROM generate_series(1, $ROWS) n;
    CREATE INDEX $index ON $leaf USING learned_bin (k) WITH (leaf = $leaf);
    DELETE FROM $leaf WHERE k % 50 <> 0
    SQL
  my $leaves = $node->stat_of($index, 'leaves');
  my ($passes) = $session->error_of("VACUUM (VERBOSE) $leaf") =~ /index scans: (\d+)/;
  cmp_ok($passes, '>', 1, "$leaf: VACUUM makes $passes passes");

  my $rows = $node->sql("SELECT count(*) FROM $leaf");
  is($node->stat_of($index, 'entries'), $rows, "$leaf: one entry is left for each row");
  is($node->sql("SELECT reltuples FROM pg_class WHERE relname = '$index'"),
    $rows, "$leaf: and is counted once");
  cmp_ok($node->stat_of($index, 'leaves'), '<', $leaves / 10, "$leaf: the leaves are merged");

  $node->sql("INSERT INTO $leaf SELECT generate_series(1, 5000)");
  $node->index_ok($index, "$leaf: the index is sound once the TIDs are reused");
}

$node->stop_ok;
done_testing;
