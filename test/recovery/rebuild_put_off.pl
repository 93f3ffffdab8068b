# A rebuild that is due but cannot be done fails no insert or VACUUM, and is tried ever more seldom.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Node;
use LearnedDict::Run        qw(leaf_kinds);
use PostgreSQL::Test::Utils qw(slurp_file);
use Test::More;

my $node    = LearnedDict::Node->launch('node');
my $standby = $node->launch_standby('standby');

my $FULL_DISK = q{SET learned_dict.fault = 'file-extending:error:2'};
# Writing the directory would take 25 seconds.
my $SLOW = q{SET learned_dict.fault = 'rebuild-page-written:nap'; SET statement_timeout = '2s'};

# A directory of 500 pages is due at the next rebuild. The leaves have room.
sub create_table ($table, $leaf) {
  $node->sql(<<~"SQL");
    CALL create_indexed('$table', 2000, 'leaf = $leaf, fillfactor = 10');
    ALTER INDEX ${table}_k SET (bins = 1000000)
    SQL
  return;
}

sub attempts ($table) {
  return scalar(() = slurp_file($node->logfile) =~ /put off rebuilding .* "${table}_k"/g);
}

sub rebuilds ($table) {
  return $node->stat_of("${table}_k", 'rebuilds');
}

sub far_insert ($table) {
  return "INSERT INTO $table VALUES (spread(1000000))";
}

sub near_inserts ($table, $count) {
  return "INSERT INTO $table SELECT spread(n * 7 % 2000) FROM generate_series(1, $count) n";
}

sub succeeds_ok ($sql, $name) {
  local $Test::Builder::Level = $Test::Builder::Level + 1;
  return is($node->session->error_of($sql), '', $name);
}

for my $leaf (leaf_kinds) {
  my $table = "${leaf}_full";
  create_table($table, $leaf);
  succeeds_ok("$FULL_DISK;" . far_insert($table), "$leaf, full disk: an insert succeeds");
  is(attempts($table), 1, "$leaf, full disk: its rebuild is put off");
  succeeds_ok("$FULL_DISK;" . far_insert($table), "$leaf, full disk: so does the next") for 1 .. 3;
  is(attempts($table), 1, "$leaf, full disk: and new sessions do not try again");
  succeeds_ok("$FULL_DISK;" . near_inserts($table, 3000), "$leaf, full disk: many succeed");
  is(attempts($table), 4, "$leaf, full disk: with attempts after 256, 512 and 1,024 more");
  succeeds_ok("DELETE FROM $table WHERE hashint8(k) % 8 <> 0; $FULL_DISK; VACUUM $table",
    "$leaf, full disk: VACUUM succeeds");
  is(attempts($table), 5, "$leaf, full disk: after an attempt of its own");
  like(
    $node->session->error_of("$FULL_DISK; SELECT learned_bin_rebuild('${table}_k')"),
    qr/file-extending/, "$leaf, full disk: a rebuild that was asked for fails");
  $node->crash_and_recover;
  $node->index_ok("${table}_k", "$leaf, full disk: the index is sound after a crash");
  is(rebuilds($table), 0, "$leaf, full disk: nothing was rebuilt");
  $node->sql("VACUUM $table");
  is(rebuilds($table), 1, "$leaf: with room, VACUUM does the rebuild that is owed");
  $node->sql("INSERT INTO $table VALUES (spread(-100000000))");
  is(rebuilds($table), 2, "$leaf: and the next is not held back");
  $standby->replayed_exactly_ok("${table}_k", "$leaf: the standby has the same pages");

  $table = "${leaf}_slow";
  create_table($table, $leaf);
  succeeds_ok("$SLOW;" . far_insert($table), "$leaf, timeout: an insert succeeds") for 1, 2;
  is(attempts($table), 1, "$leaf, timeout: after one attempt");
  $node->sql(near_inserts($table, 400));
  is($node->stat_of("${table}_k", 'rebuilds, last_rebuild_reason'),
    '1|range', "$leaf, timeout: a later insert with time to spare rebuilds");

  # While the leader is slow over one index, the worker takes the other.
  $table = "${leaf}_parallel";
  create_table($table, $leaf);
  $node->sql(<<~"SQL");
    CREATE INDEX ${table}_twin ON $table USING learned_bin (k) WITH (leaf = $leaf);
    ALTER INDEX ${table}_twin SET (bins = 1000000)
    SQL
  my $vacuum = "SET min_parallel_index_scan_size = 0; VACUUM (PARALLEL 1) $table";
  succeeds_ok("DELETE FROM $table WHERE k > spread(500); $SLOW; $vacuum",
    "$leaf, timeout: a parallel VACUUM succeeds");
  succeeds_ok("DELETE FROM $table WHERE k > spread(300); $FULL_DISK; $vacuum",
    "$leaf, full disk: a parallel VACUUM succeeds");
  is(attempts($table), 2, "$leaf: each put the rebuild off");
  $node->sql("DROP INDEX ${table}_twin");
  $node->index_ok("${table}_k", "$leaf: the index is sound after them");

  $table = "${leaf}_held";
  create_table($table, $leaf);
  my ($gate, $rebuilder, $splitter) = map { $node->session } 1 .. 3;
  my $hold = q{SET learned_dict.fault = 'rebuild-page-written:wait'};
  $gate->sql('SELECT pg_advisory_lock(1)');
  $rebuilder->begin_statement("$hold;" . far_insert($table));
  $rebuilder->wait_until_blocked;
  $node->sql('SELECT pg_cancel_backend(' . $rebuilder->pid . ')');
  like(($rebuilder->reply)[1], qr/due to user request/, "$leaf: a cancel stops a rebuild");
  succeeds_ok("SET learned_dict.fault = 'rebuild-begun:error';" . far_insert($table),
    "$leaf: and puts it off");

  $rebuilder->begin_statement("SELECT learned_bin_rebuild('${table}_k')");
  $rebuilder->wait_until_blocked;
  succeeds_ok("SET lock_timeout = 1;" . near_inserts($table, 1500),
    "$leaf: inserts that make a rebuild due do not wait for another");
  $splitter->begin_statement("SET lock_timeout = 1; CALL append_rows('$table', 3000)");
  $splitter->wait_until_blocked;
  $gate->sql('SELECT pg_sleep(0.02), pg_advisory_unlock(1)');
  is(($splitter->reply)[1],  '', "$leaf: a split waits, whatever lock_timeout says");
  is(($rebuilder->reply)[1], '', "$leaf: the rebuild ends");
  $node->index_ok("${table}_k", "$leaf: the index is sound");
}

$standby->stop_ok;
$node->stop_ok;
done_testing;
