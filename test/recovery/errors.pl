# After an error the session works, and keeps no pin, lock, file or memory, even if its transaction
# goes on.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Node;
use LearnedDict::Run qw(leaf_kinds repeats);
use Test::More;

my $node    = LearnedDict::Node->launch('node');
my $session = $node->session;
my $REPEATS = repeats(10, 100);

sub bytes_in_use () {
  return $session->sql('SELECT sum(used_bytes) FROM pg_backend_memory_contexts');
}

for my $leaf (leaf_kinds) {
  my $index = "${leaf}_k";
  $node->sql(<<~"SQL");
    CREATE TABLE $leaf AS SELECT spread(n) AS k, n AS v FROM generate_series(1, 50000) n;
    CREATE UNIQUE INDEX $index ON $leaf USING learned_bin (k) WITH (leaf = $leaf);
    VACUUM $leaf
    SQL
  my $build      = "CREATE UNIQUE INDEX ON $leaf USING learned_bin";
  my $spills     = q{SET LOCAL maintenance_work_mem = '1MB'};
  my $in_workers = "$spills; ALTER TABLE $leaf SET (parallel_workers = 2)";
  my $no_room    = q{SET LOCAL temp_file_limit = '64kB'};
  my $fault_at   = sub ($point) { "SET LOCAL learned_dict.fault = '$point:error'" };
  my $overfill   = "INSERT INTO $leaf SELECT spread(100) + n FROM generate_series(1, 3000) n";
  my $scan_by    = sub ($kind) {
    "SELECT allow_only('$kind'); SELECT 1 / (k - spread(9000)) FROM $leaf WHERE k > 0";
  };

  my @failures = (
    [
      'a full temporary file',
      qr/exceeds "?temp_file_limit/,
      "$spills; $no_room; $build (k) WITH (leaf = $leaf)" ],
    [
      "a worker's full temporary file",
      qr/exceeds "?temp_file_limit/,
      "$in_workers; $no_room; $build (k) WITH (leaf = $leaf)" ],
    [
      "an error in a build's expression",
      qr/division by zero/,
      "$spills; $build ((k / (v - 49000))) WITH (leaf = $leaf)" ],
    [
      'a duplicate in a build',
      qr/is duplicated/,
      "$spills; $build (least(v, 49000)) WITH (leaf = $leaf)" ],
    [
      'a duplicate in a parallel build',
      qr/is duplicated/,
      "$in_workers; $build (least(v, 49000)) WITH (leaf = $leaf)" ],
    [ 'a duplicate in an insert', qr/already exists/,   "INSERT INTO $leaf VALUES (spread(7))" ],
    [ 'an error above a scan',    qr/division by zero/, $scan_by->('forward') ],
    [ 'an error above an index-only scan', qr/division by zero/, $scan_by->('index_only') ],
    [ 'an error in a split', qr/fault point/, $fault_at->('split-prepared') . "; $overfill" ],
    [
      'an error in a rebuild',
      qr/fault point/,
      $fault_at->('rebuild-written') . "; SELECT learned_bin_rebuild('$index')" ]);

  for (@failures) {
    my ($failure, $message, $statements) = @$_;
    my $fail_and_roll_back = sub () { $session->error_of("BEGIN; $statements; ROLLBACK") };

    like($session->error_of("BEGIN; SAVEPOINT before; $statements; ROLLBACK TO before"),
      $message, "$leaf, $failure: is reported");
    is($session->leftovers, '', "$leaf, $failure: a savepoint undoes it all");
    is($session->error_of("SELECT learned_bin_rebuild('$index'); COMMIT"),
      '', "$leaf, $failure: the transaction goes on");

    # The first attempts fill the server's caches.
    $fail_and_roll_back->() for 1, 2;
    my $before = bytes_in_use();
    $fail_and_roll_back->() for 1 .. $REPEATS;
    cmp_ok(
      bytes_in_use() - $before,
      '<',
      65536 + 2048 * $REPEATS,
      "$leaf, $failure: repeating it costs no memory");
    is($session->leftovers, '', "$leaf, $failure: nor anything else");
  }
  is($session->error_of("$overfill; REINDEX INDEX $index"),
    '', "$leaf: the session still inserts and builds");
  $node->index_ok($index, "$leaf: the index is sound");
}

$node->stop_ok;
done_testing;
