# Writes that keep a table's size steady while its leaves split, empty, merge and are reused.
# Negative keys are scattered; positive ones are a window that slides up.
package LearnedDict::Churn;

use strict;
use warnings;
use experimental 'signatures';

use Exporter qw(import);
use LearnedDict::Pgbench;
use LearnedDict::Run qw(scan_kinds);

our @EXPORT_OK =
  qw(%WRITER_SETTINGS create_churned_tables start_readers start_writers unlocked_rows);

# A vacuum that is skipped raises a warning.
our %WRITER_SETTINGS =
  (enable_seqscan => 'off', client_min_messages => 'error', log_min_messages => 'error');

# Each table is named after its variant.
sub create_churned_tables ($node, @variants) {
  $node->sql('CREATE SEQUENCE steps');
  $node->sql($_->create_indexed($_, 3000, 'fillfactor = 20') . <<~"SQL") for @variants;
    CREATE SEQUENCE ${_}_window START 3001;
    INSERT INTO $_ SELECT spread(-n * 200) FROM generate_series(1, 5000) n
    SQL
  return;
}

# A condition for writers. Skipping locked rows rules out deadlocks.
sub unlocked_rows ($table, $condition) {
  return "ctid = ANY (ARRAY(SELECT ctid FROM $table WHERE $condition FOR UPDATE SKIP LOCKED))";
}

sub _writer_scripts ($variant, $with_rebuilds) {
  my $table     = $variant->name;
  my $some_keys = sub ($width) {
    return unlocked_rows($table, $variant->between('spread(:n)', "spread(:n + $width)"));
  };
  my $passed = unlocked_rows($table,
    $variant->between(1, "(SELECT spread(last_value - 3000) - 1 FROM ${table}_window)"));
  my @scripts = (
    [ 20, "INSERT INTO $table SELECT spread(:n + 97 * i) FROM generate_series(1, 60) i" ],
    [
      20,
      "INSERT INTO $table SELECT spread(nextval('${table}_window')) FROM generate_series(1, 100)" ],
    [ 3, "INSERT INTO $table SELECT spread(:n / 100000 * 100000) FROM generate_series(1, 200)" ],
    [ 3, "INSERT INTO $table SELECT NULL FROM generate_series(1, 50)" ],
    [
      3, "BEGIN; INSERT INTO $table SELECT spread(:n) + i FROM generate_series(1, 200) i; ROLLBACK"
    ],
    [ 10, "UPDATE $table SET k = k - 1 WHERE " . $some_keys->(5000) ],
    [ 10, "UPDATE $table SET v = v + 1 WHERE " . $some_keys->(5000) ],
    [ 6,  "DELETE FROM $table WHERE " . $some_keys->(50000) ],
    [ 1,  "DELETE FROM $table WHERE " . unlocked_rows($table, $variant->is_null) ],
    [ 5,  "DELETE FROM $table WHERE $passed" ],
    [ 5,  "VACUUM (SKIP_LOCKED, INDEX_CLEANUP ON) $table" ],
    $with_rebuilds ? [ 2, "SELECT learned_bin_rebuild('${table}_k')" ] : ());
  return
    map { [ $_->[0], "\\set n random(-1050000, -50000)\n$_->[1];\nSELECT nextval('steps');" ] }
    @scripts;
}

# Options: `team` for the tables, those of LearnedDict::Pgbench, and `rebuilds => 0` if the index may
# be missing.
sub start_writers ($node, %options) {
  return LearnedDict::Pgbench->start(
    $node,
    clients => 8,
    %options,
    scripts => [ map { _writer_scripts($_, $options{rebuilds} // 1) } @{ $options{team} } ],
    settings => { %WRITER_SETTINGS, %{ $options{settings} // {} } });
}

# Each transaction verifies an index, or compares one kind of scan with a sequential scan.
sub start_readers ($node, %options) {
  my @checks = map {
    my $index = "${_}_k";
    ("learned_bin_verify('$index', true)", map { "compare_scans('$index', '{$_}')" } scan_kinds);
  } @{ $options{team} };
  return LearnedDict::Pgbench->start(
    $node,
    clients => 4,
    %options,
    scripts =>
      [ map { [ 1, "BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT $_; COMMIT;" ] } @checks ]);
}

1;
