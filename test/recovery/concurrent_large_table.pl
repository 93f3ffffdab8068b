# On a large table a scan pins pages for the executor. Here others meanwhile change, prune, vacuum
# and evict those pages.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Churn qw(%WRITER_SETTINGS unlocked_rows);
use LearnedDict::Node;
use LearnedDict::Pgbench;
use LearnedDict::Run qw(leaf_kinds repeats);
use Test::More;

# One row a page, so that the table needs two pages of the visibility map.
my $PAGES = 34_000;

my $node = LearnedDict::Node->launch('node');
$node->sql(<<~"SQL");
  CREATE SEQUENCE steps;
  CREATE UNLOGGED TABLE t (k bigint, v int DEFAULT 0, pad char(500) DEFAULT '')
    WITH (fillfactor = 10, vacuum_truncate = off);
  INSERT INTO t SELECT hashint8extended(n, 0) FROM generate_series(1, $PAGES) n;
  VACUUM ANALYZE t
  SQL

# About ten rows.
my $some_rows = unlocked_rows('t', 'k BETWEEN :k AND :k + 5e15::bigint');
my @writes = (
  [ 10, "UPDATE t SET v = v + 1 WHERE $some_rows" ],
  [ 5,  "UPDATE t SET k = -k WHERE $some_rows" ],
  [ 5,  "WITH gone AS (DELETE FROM t WHERE $some_rows RETURNING k) INSERT INTO t SELECT k / 2 FROM gone" ],
  [ 1,  'VACUUM (SKIP_LOCKED, INDEX_CLEANUP ON) t' ]);
my $choose_key = '\set k random(-4000000000000000000, 4000000000000000000)';

for my $leaf (leaf_kinds) {
  $node->sql("CREATE INDEX t_k ON t USING learned_bin (k) WITH (leaf = $leaf)");
  my $writers = LearnedDict::Pgbench->start(
    $node,
    clients  => 2,
    scripts  => [ map { [ $_->[0], "$choose_key\n$_->[1];\nSELECT nextval('steps');" ] } @writes ],
    settings => \%WRITER_SETTINGS);
  my $reader = $node->session;
  for my $round (1 .. repeats(1, 4)) {
    for my $kind (qw(index_only forward)) {
      $writers->advance(50);
      is($reader->error_of(<<~"SQL"), '', "$leaf, round $round: $kind scans are right");
        BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT compare_scans('t_k', '{$kind}'); COMMIT
        SQL
    }
  }
  is($writers->stop,     '', "$leaf: the writers met no error");
  is($reader->leftovers, '', "$leaf: no pin is left");
  is($reader->error_of(q{SELECT learned_bin_verify('t_k', true)}), '', "$leaf: the index is sound");
  $node->sql('DROP INDEX t_k');
}

$node->stop_ok;
done_testing;
