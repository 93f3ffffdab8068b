# Two million rescans, as in a nested loop, keep a backend small.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Node;
use LearnedDict::Run qw(leaf_kinds);
use Test::More;

my $RESCANS = 2_000_000;
my $ROWS    = 20_000;

my $node = LearnedDict::Node->launch('node');
plan skip_all => 'valgrind and sanitizers use memory of their own'
  if $node->session->is_instrumented;

# An array of keys takes memory of its own in each rescan.
my %condition_of = (
  index_only => "k = spread(n % $ROWS + 1)",
  forward    => "k = ANY (ARRAY[spread(n % $ROWS + 1), -n])");

for my $leaf (leaf_kinds) {
  my $index = "${leaf}_k";
  $node->sql("CALL create_indexed('$leaf', $ROWS, 'leaf = $leaf'); VACUUM ANALYZE $leaf");
  my $expected =
    $node->sql("SELECT allow_only('sequential'); SELECT count(k) * $RESCANS / $ROWS FROM $leaf") =~
    s/.*\n//r;

  for my $kind (sort keys %condition_of) {
    my $query = "SELECT count(*) FROM (SELECT generate_series(1, $RESCANS) n) probes, "
      . "LATERAL (SELECT k FROM $leaf WHERE $condition_of{$kind} OFFSET 0) found";
    my $session = $node->session;
    $session->sql(
      "BEGIN; SET enable_memoize = off; SELECT force_plan('$index', '$kind', '$query')");
    my ($count, $megabytes) = $session->sql_with_peak_memory($query);
    is($count, $expected, "$leaf, $kind: the rows are found");
    is($session->sql("SELECT pg_stat_get_xact_numscans('$index'::regclass) >= $RESCANS"),
      't', "$leaf, $kind: by rescans");
    cmp_ok($megabytes, '<', 24, sprintf "$leaf, $kind: in %.1f MB of private memory", $megabytes);
  }
  $node->index_ok($index, "$leaf: the index is sound");
}

$node->stop_ok;
done_testing;
