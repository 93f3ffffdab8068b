# With nothing preloaded, a session's first feed or deep page gets its plan node, on a standby too.
# There both stay right while the primary vacuums away entries and reuses their rows' places.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Node;
use LearnedDict::Run qw(leaf_kinds);
use Test::More;

my @QUERIES = (
  [ Merge  => 'SELECT * FROM %s WHERE k IN (1, 2, 5, 8) ORDER BY v DESC LIMIT 3000' ],
  [ Offset => 'SELECT * FROM %s ORDER BY k, v OFFSET 15000 LIMIT 5' ],
  [ Offset => 'SELECT k, v FROM %s ORDER BY k DESC, v DESC OFFSET 15000 LIMIT 5' ]);

my $primary = LearnedDict::Node->launch('primary',
  map { ("learned_dict.enable_$_", 'on') } qw(merge offset));
$primary->add_node_checks;

# Each table's kind of leaf, and its v for a number n.
my %TABLES =
  ((map { $_ => [ $_, 'n' ] } leaf_kinds), texts => [ (leaf_kinds)[0], "to_char(n, 'FM00000')" ]);
$primary->sql(<<~"SQL") for sort keys %TABLES;
  CREATE TABLE $_ WITH (vacuum_truncate = off) AS
    SELECT n % 10 AS k, $TABLES{$_}[1] AS v, n AS note FROM generate_series(1, 30000) n;
  CREATE INDEX ON $_ USING learned_bin (k, v) WITH (leaf = $TABLES{$_}[0])
  SQL
$primary->sql('VACUUM (FREEZE, ANALYZE)');
my $standby = $primary->launch_standby('standby');

sub check_queries ($table, $stage) {
  $standby->catch_up;
  for (@QUERIES) {
    my ($node, $query) = ($_->[0], sprintf $_->[1], $table);
    like($standby->sql("EXPLAIN $query"), qr/LearnedBin$node/, "$stage, planned: $query");
    is(
      $standby->sql($query),
      $primary->sql("SET enable_indexscan = off; SET learned_dict.enable_$node = off; $query"),
      "$stage, right: $query");
  }
}

for my $table (sort keys %TABLES) {
  check_queries($table, 'all-visible');

  # The last rows stay, so that the paused feed pins no page that replay wants.
  $primary->sql("DELETE FROM $table WHERE note BETWEEN 24000 AND 29000 AND note % 3 = 0");
  check_queries($table, 'among dead rows');

  my $paused = $standby->session;
  my $feed   = sprintf $QUERIES[0][1], $table;
  $paused->sql('BEGIN ISOLATION LEVEL REPEATABLE READ;'
      . "CALL open_node_cursor('Merge', '$feed'); CALL fetch_from_node('200')");
  $primary->sql("VACUUM $table");
  $primary->sql(
    "INSERT INTO $table SELECT n % 10, $TABLES{$table}[1], 0 FROM generate_series(40001, 42000) n");
  check_queries($table, 'refilled');
  is_deeply([ $paused->attempt('SELECT cursor_faults(); COMMIT') ], [ 0, '' ], "paused: $feed");
}

$standby->stop_ok;
$primary->stop_ok;
done_testing;
