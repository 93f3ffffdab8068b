# A standby estimates rows that are newer than ANALYZE, in a session that saw the index before them.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Node;
use LearnedDict::Run qw(leaf_kinds);
use Test::More;

my $primary = LearnedDict::Node->launch('primary');
my $standby = $primary->launch_standby('standby');
my $reader  = $standby->session;

sub estimated_well ($table, $condition) {
  my $source     = "FROM $table WHERE $condition";
  my ($estimate) = $reader->sql("EXPLAIN SELECT $source") =~ /rows=(\d+)/;
  my $truth      = $reader->sql("SELECT count(*) $source");
  ok($estimate >= $truth / 2 && $estimate <= 2 * $truth + 1,
    "$table, $condition: $estimate for $truth");
  return;
}

for my $leaf (leaf_kinds) {
  $primary->sql(<<~"SQL");
    CREATE TABLE $leaf AS SELECT generate_series(1::int8, 100000) AS k;
    CREATE INDEX ON $leaf USING learned_bin (k) WITH (leaf = $leaf);
    ANALYZE $leaf
    SQL
  $standby->catch_up;
  estimated_well($leaf, $_) for 'k > 99900', 'k < 100';

  $primary->sql(<<~"SQL");
    INSERT INTO $leaf SELECT generate_series(100001, 120000);
    INSERT INTO $leaf SELECT generate_series(-1, -15000, -1);
    BEGIN;
    INSERT INTO $leaf SELECT generate_series(120001, 130000);
    ROLLBACK;
    INSERT INTO $leaf VALUES (5)
    SQL
  $standby->catch_up;
  estimated_well($leaf, $_) for 'k < 100', 'k BETWEEN 105000 AND 115000', 'k > 119000', 'k > 120000';
}

done_testing;
