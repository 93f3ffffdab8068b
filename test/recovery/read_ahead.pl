# Scans and joins ask for table blocks ahead, but not where that would be wasted. In a test build
# every read counts as slow, and this table is many times the size of shared buffers.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Node;
use LearnedDict::Variant qw(variants);
use Test::More;

my $ROWS = 2500;

my %READS_AHEAD = (
  range    => 'SELECT k, v FROM %s WHERE k BETWEEN 100 AND 900 ORDER BY k',
  backward => 'SELECT k, v FROM %s WHERE k BETWEEN 100 AND 900 ORDER BY k DESC',
  list     => 'SELECT k, v FROM %s WHERE k = ANY (ARRAY(SELECT p FROM probes))',
  join     => 'SELECT p, v FROM probes JOIN %s ON k = p');
my %DOES_NOT = (
  probe       => 'SELECT v FROM %s WHERE k = 5',
  many_probes => 'SELECT (SELECT v FROM %s WHERE k = p) FROM probes WHERE p < 100',
  first_row   => 'SELECT v FROM %s WHERE k > 5 ORDER BY k LIMIT 1');

my $node = LearnedDict::Node->launch('node', shared_buffers => '1MB', effective_io_concurrency => 8);
$node->add_node_checks;
$node->sql("CREATE TABLE probes AS SELECT generate_series(1, $ROWS + 50, 7)::bigint AS p; ANALYZE");

my $session = $node->session;
$session->sql(q{CALL favour('Join'); SET enable_seqscan = off; SET random_page_cost = 4});

# Whether the query asks for more than so many blocks.
sub asks_for_over ($blocks, $query) {
  $session->sql("SET learned_dict.fault = 'block-read-ahead:error:$blocks'");
  my $error = $session->error_of($query);
  $session->sql('RESET learned_dict.fault');
  die $error if $error !~ /^$|at fault point "block-read-ahead"/;
  return $error ne '';
}

for my $table (grep { $_->shape =~ /int8|covering|noted/ } variants('bfe covering')) {
  # One row a page, in no key order.
  $node->sql(<<~"SQL");
    CREATE UNLOGGED TABLE $table (k bigint, v int, pad char(500) DEFAULT '' @{[ $table->more_columns ]})
      WITH (fillfactor = 10);
    INSERT INTO $table SELECT n * 997 % $ROWS, n FROM generate_series(1, $ROWS) n;
    CREATE INDEX ${table}_k ON $table @{[ $table->using('fillfactor = 20') ]};
    ANALYZE $table;
    DELETE FROM $table WHERE v % 10 = 0
    SQL
  for my $name (sort keys %READS_AHEAD) {
    my $query = sprintf $READS_AHEAD{$name}, $table;
    is(
      $session->sql("SELECT node_names_of(plan) FROM checked_run('$query') WHERE plan::text ~ '${table}_k'"),
      $name eq 'join' ? 'Join' : 'none',
      "$table, $name: the index gives the right rows");
    ok(asks_for_over(200, $query), "$table, $name: reads ahead");
    $session->sql('SET effective_io_concurrency = 0');
    ok(!asks_for_over(0, $query), "$table, $name: unless that is turned off");
    $session->sql('RESET effective_io_concurrency');
  }
  ok(!asks_for_over(0, sprintf $DOES_NOT{$_}, $table), "$table, $_: does not") for sort keys %DOES_NOT;
  ok(!asks_for_over(10, "SELECT v FROM $table WHERE k > 1000 ORDER BY k LIMIT 5"),
    "$table: a short LIMIT wastes little");
  is($session->leftovers, '', "$table: nothing is left over");
}

$node->stop_ok;
done_testing;
