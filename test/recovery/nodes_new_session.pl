# With nothing preloaded, a session's first query gets its plan node, on a standby too.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Node;
use LearnedDict::Run qw(leaf_kinds);
use Test::More;

my %QUERY = (
  Count    => 'SELECT k, count(*) FROM %s GROUP BY k ORDER BY k',
  Distinct => 'SELECT DISTINCT k FROM %s ORDER BY k',
  Join     => 'SELECT p, count(*), sum(v) FROM probes JOIN %s ON k = p GROUP BY p ORDER BY p');

my $primary =
  LearnedDict::Node->launch('primary', map { ('learned_dict.enable_' . lc, 'on') } keys %QUERY);
$primary->add_node_checks;
$primary->sql('CREATE TABLE probes AS SELECT generate_series(-5, 200) AS p');
$primary->sql(<<~"SQL") for leaf_kinds;
  CREATE TABLE $_ AS SELECT n % 10 * 100 AS k, n AS v FROM generate_series(1, 30000) n;
  CREATE INDEX ON $_ USING learned_bin (k) WITH (leaf = $_)
  SQL
$primary->sql('VACUUM ANALYZE');
my $standby = $primary->launch_standby('standby');

for my $server ($primary, $standby) {
  for my $leaf (leaf_kinds) {
    for my $node (sort keys %QUERY) {
      my $name  = $server->name . ", $leaf, $node";
      my $query = sprintf $QUERY{$node}, $leaf;
      my $first = sub ($statement) { $server->sql("CALL favour('$node'); $statement") };
      like($first->("EXPLAIN $query"), qr/LearnedBin$node/, "$name: planned");
      is(
        $first->($query),
        $server->sql("SET enable_indexscan = off; SET enable_bitmapscan = off; "
            . "SET learned_dict.enable_$node = off; $query"),
        "$name: right");
      unlike($first->("SET learned_dict.enable_$node = off; EXPLAIN $query"),
        qr/LearnedBin$node/, "$name: switched off before the module is loaded");
    }
  }
}

$standby->stop_ok;
$primary->stop_ok;
done_testing;
