# Write skew through a wide index is never missed. One transaction reads by a random condition, and
# another adds a row that meets it, having read what the first goes on to write.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Node;
use LearnedDict::Run qw(leaf_kinds repeats);
use Test::More;

my $node = LearnedDict::Node->launch('node', max_pred_locks_per_relation => 1000,
  max_pred_locks_per_transaction => 1000);
my ($reader, $writer, $other) = map { $node->session } 1 .. 3;

# Group 0 fills many leaves, groups 2 to 60 share a few, and odd ones are absent, as are odd b.
my $FILL = <<~'SQL';
  INSERT INTO t SELECT CASE WHEN n % 2 = 0 THEN 0 ELSE nullif(n % 62 + 1, 62) END,
                       nullif(n / 3 * 2 % 400, 0), as_uuid(n % 5)
  FROM generate_series(1, 3000) n
  SQL

sub any_of (@choices) {
  return $choices[ rand @choices ];
}

# A condition on the column that the value meets. $sql writes a number as a value of the column.
sub condition_met_by ($column, $value, $sql) {
  return any_of("$column IS NULL", 'true') unless defined $value;
  my ($at, $below, $above) = map { $sql->($value + $_) } 0, -1 - int rand 4, 1 + int rand 4;
  return any_of(
    ("$column = $at") x 4,
    ('true') x 2,
    "$column IN ($below, $at, $above)",
    "$column BETWEEN $below AND $at",
    "$column > $below AND $column < $above",
    any_of("$column >= $at", "$column < $above", "$column IS NOT NULL"));
}

sub random_row_and_condition () {
  my @columns = (
    [ a => any_of(0, 0, 0, int rand 64, int rand 64, undef), sub ($n) { $n } ],
    [ b => any_of((int rand 402) x 7, undef),                sub ($n) { $n } ],
    [ u => any_of((int rand 7) x 7, undef),                  sub ($n) { "as_uuid($n)" } ]);
  my $condition = join ' AND ', grep { $_ ne 'true' } map { condition_met_by(@$_) } @columns;
  return (join(', ', map { defined $_->[1] ? $_->[2]->($_->[1]) : 'NULL' } @columns),
    $condition || 'a IS NULL OR a IS NOT NULL');
}

# Returns the error that the reader meets when it writes.
sub skew ($kind, $query, $row, $meanwhile) {
  $reader->sql("BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT force_plan('t_k', '$kind', '$query'); $query");
  $other->sql($meanwhile) if $meanwhile;
  $writer->sql("BEGIN ISOLATION LEVEL SERIALIZABLE; TABLE flag; INSERT INTO t VALUES ($row); COMMIT");
  my $error = $reader->error_of('INSERT INTO flag DEFAULT VALUES');
  $reader->sql('ROLLBACK');
  return $error;
}

# These move the row's place to another leaf, between the read and the write.
sub split_at ($row) {
  return "INSERT INTO t SELECT $row, true FROM generate_series(1, 2000)";
}
my $MERGE = 'VACUUM (INDEX_CLEANUP ON) t';

srand 1;
$node->sql('CREATE TABLE flag ()');
for my $leaf (leaf_kinds) {
  for my $keys ([ 'a, b, u', 'a DESC, b DESC, u DESC' ], [ 'a DESC, b NULLS FIRST, u DESC', 'a, b DESC NULLS LAST, u' ]) {
    my ($forward, $backward) = @$keys;
    my $name = "$leaf on ($forward)";
    $node->sql(<<~"SQL");
      CREATE TABLE t (a int4, b int8, u uuid, filler boolean) WITH (vacuum_truncate = off);
      $FILL;
      CREATE INDEX t_k ON t USING learned_bin ($forward) WITH (leaf = $leaf, fillfactor = 10)
      SQL
    is(skew('forward', "SELECT * FROM t WHERE a = 0 AND b = 101 ORDER BY $forward", '0, 103, NULL', ''),
      '', "$name: a row with other leading columns is no conflict");

    my $has_filler = 0;
    for my $round (1 .. repeats(50, 3000)) {
      my ($row, $condition) = random_row_and_condition;
      # A single key has no order to go backward in.
      my $kind = any_of(qw(forward index_only bitmap), $condition =~ /( = .*){3}/ ? () : 'backward');
      my $query = sprintf 'SELECT a, b, u FROM t WHERE %s ORDER BY %s', $condition,
        $kind eq 'backward' ? $backward : $forward;
      my $meanwhile = $has_filler ? $MERGE : $round % 12 == 0 ? split_at($row) : '';
      $other->sql('DELETE FROM t WHERE filler') if $has_filler;
      $has_filler = $meanwhile && !$has_filler;
      like(skew($kind, $query, $row, $meanwhile), qr/could not serialize access/,
        "$name: $kind, $condition, against ($row)");
    }
    is($other->error_of(q{SELECT learned_bin_verify('t_k', true); DROP TABLE t}), '', "$name: the index is sound");
  }
}

$node->stop_ok;
done_testing;
