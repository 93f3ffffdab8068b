# Twelve million rows: the build keeps to its memory, and a new session reads few pages.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Node;
use LearnedDict::Run qw(leaf_kinds quick_or_soak);
use Test::More;

my $ROWS = 12_000_000;

# A soak fetches every row in key order, which is too slow unless the table stays in buffers.
my $node = LearnedDict::Node->launch('node', shared_buffers => quick_or_soak('32MB', '768MB'));
plan skip_all => 'valgrind and sanitizers use memory of their own'
  if $node->session->is_instrumented;

# Scattered over 63 bits. Unlogged only to save time.
my $key = '(hashint8extended(n, 0) >> 1)';
$node->sql(<<~"SQL");
  CREATE UNLOGGED TABLE large AS
    SELECT $key AS k FROM (SELECT generate_series(1, $ROWS) n) numbers
  SQL
my @probes  = split /\n/, $node->sql("SELECT $key FROM generate_series(1, $ROWS, $ROWS / 10) n");
my %rows_of = map { split /\|/ } split /\n/,
  $node->sql(
  "SELECT k, string_agg(ctid::text, '') FROM large WHERE k IN (${\ join ',', @probes}) GROUP BY k");

for my $leaf (leaf_kinds) {
  my (undef, $megabytes) = $node->session->sql_with_peak_memory(<<~"SQL");
    SET maintenance_work_mem = '16MB';
    SET max_parallel_maintenance_workers = 0;
    CREATE INDEX large_k ON large USING learned_bin (k) WITH (leaf = $leaf)
    SQL
  cmp_ok($megabytes, '<', 48, sprintf "$leaf: built in %.1f MB of private memory", $megabytes);

  for my $probe (@probes) {
    my $session = $node->session;
    my $rows    = $session->sql("BEGIN; SELECT ctid FROM large WHERE k = $probe");
    my $pages   = $session->sql(q{SELECT pg_stat_get_xact_blocks_fetched('large_k'::regclass)});
    is($rows, $rows_of{$probe}, "$leaf: $probe is found");
    ok($pages >= 1 && $pages <= 6, "$leaf: planning and probing read $pages index pages");
  }

  is($node->stat_of('large_k', 'entries'), $ROWS, "$leaf: each row has an entry");
  if (quick_or_soak(0, 1)) {
    $node->index_ok('large_k', "$leaf: the index is sound");
  } else {
    is($node->session->error_of(q{SELECT learned_bin_verify('large_k')}),
      '', "$leaf: the index's structure is sound");
  }
  $node->sql('DROP INDEX large_k');
}

$node->stop_ok;
done_testing;
