# What pg_stat_progress_create_index shows, with the build held at each step in turn.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Node;
use LearnedDict::Run qw(leaf_kinds);
use Test::More;

my $ROWS = 100_000;

my $node       = LearnedDict::Node->launch('node');
my $builder    = $node->session;
my $gatekeeper = $node->session;

# The fault point waits for advisory lock 1.
sub progress_at ($fault, $command, $columns) {
  $gatekeeper->sql('SELECT pg_advisory_lock(1)');
  $builder->begin_statement("SET learned_dict.fault = '$fault'; $command");
  $builder->wait_until_blocked;
  my $progress = $gatekeeper->sql("SELECT $columns FROM pg_stat_progress_create_index");
  $gatekeeper->sql('SELECT pg_advisory_unlock(1)');
  return $progress . ($builder->reply)[1];
}

for my $leaf (leaf_kinds) {
  my $index = "${leaf}_k";
  $node->sql("CALL create_indexed('$leaf', $ROWS, 'leaf = $leaf')");
  my $blocks = $node->sql("SELECT pg_relation_size('$leaf') / 8192");

  # A plain build reads the table itself; the server reads it for a concurrent one.
  for my $command ("REINDEX INDEX $index", "REINDEX INDEX CONCURRENTLY $index") {
    my @steps = (
      [ 'build-phase-entered:wait:0', 'phase, blocks_done, tuples_done', 'scanning table|0|0' ],
      [
        'build-phase-entered:wait:1',
        'phase, blocks_done, blocks_total',
        "sorting entries|$blocks|$blocks" ],
      [
        'build-phase-entered:wait:2', 'phase, tuples_done, tuples_total', "writing leaves|0|$ROWS"
      ],
      [
        'build-entries-loaded:wait:1',
        'phase, tuples_done BETWEEN 1 AND tuples_total - 1',
        'writing leaves|t' ],
      [
        'build-phase-entered:wait:3',
        'phase, tuples_done, tuples_total',
        "fitting directory|$ROWS|$ROWS" ]);
    for (@steps) {
      my ($fault, $columns, $expected) = @$_;
      is(
        progress_at($fault, $command, $columns),
        "building index: $expected",
        "$command: $expected");
    }
  }

  my $build = "CREATE INDEX ${leaf}_parallel ON $leaf USING learned_bin (k) WITH (leaf = $leaf)";
  $node->sql("DROP INDEX $index; ALTER TABLE $leaf SET (parallel_workers = 2)");
  is(
    progress_at(
      'build-phase-entered:wait:2', $build,
      'command, relid::regclass, blocks_done, tuples_total'),
    "CREATE INDEX|$leaf|$blocks|$ROWS",
    "$leaf: a parallel build counts its workers' share");
  is($gatekeeper->sql('SELECT count(*) FROM pg_stat_progress_create_index'),
    0, "$leaf: the row goes with the build");
  $node->index_ok("${leaf}_parallel", "$leaf: the index is sound");
}

$node->stop_ok;
done_testing;
