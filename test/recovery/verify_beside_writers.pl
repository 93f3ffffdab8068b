# learned_bin_verify neither blames nor holds up the writers of a sound index.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Node;
use LearnedDict::Run qw(leaf_kinds wait_for);
use Test::More;

my $node = LearnedDict::Node->launch('node');
my ($verifier, $writer) = ($node->session, $node->session);

for my $leaf (leaf_kinds) {
  my $index  = "${leaf}_k";
  my $unique = "CREATE UNIQUE INDEX $index ON $leaf USING learned_bin (k) NULLS NOT DISTINCT"
    . " WITH (leaf = $leaf, fillfactor = 10)";
  my $snapshot = 'BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1';
  my $verify   = "SELECT learned_bin_verify('$index', true)";
  $node->sql("CREATE TABLE $leaf AS SELECT nullif(n, 0)::int8 AS k FROM generate_series(0, 10) n");

  $node->sql("INSERT INTO $leaf VALUES (3)");
  $verifier->sql($snapshot);
  $node->sql("DELETE FROM $leaf WHERE ctid = '(0,4)'; $unique");
  is($verifier->error_of("$verify; COMMIT"), '', "$leaf: a duplicate deleted before the build");

  for my $key (5, 'NULL') {
    $verifier->sql($snapshot);
    $writer->sql("DELETE FROM $leaf WHERE k IS NOT DISTINCT FROM $key");
    $verifier->sql("INSERT INTO $leaf VALUES ($key)");
    is($verifier->sql("SELECT count(*) FROM $leaf WHERE k IS NOT DISTINCT FROM $key"),
      2, "$leaf: a snapshot sees the deleted $key and its own");
    is($verifier->error_of("$verify; COMMIT"), '', "$leaf: which is no damage");
  }

  # Each attempt stops after it has read the metapage, and a writer then spoils it. One gate queues
  # behind the verifier before the other opens, so that it makes one attempt at a time.
  my ($gate, $next_gate) = ($node->session, $node->session);
  my $stops = 0;
  $gate->sql('SELECT pg_advisory_lock(1)');
  $verifier->begin_statement(
    "SET learned_dict.fault = 'audit-begun:wait'; SELECT learned_bin_verify('$index')");
  my $pid     = $verifier->pid;
  my $stopped = "cardinality(pg_blocking_pids($pid)) > 0";
  my $done    = "(SELECT state = 'idle' AND query ~ 'verify' FROM pg_stat_activity WHERE pid = $pid)";
  my @locks;
  for (;;) {
    wait_for('the verifier', sub { $writer->sql("SELECT $stopped OR $done") eq 't' });
    last if $writer->sql("SELECT $stopped") eq 'f';
    ++$stops;
    @locks = $writer->sql("SELECT mode FROM pg_locks WHERE pid = $pid AND locktype = 'page'") || ();
    last if @locks;
    $writer->sql("SELECT learned_bin_rebuild('$index') FROM generate_series(1, 2)");
    $next_gate->begin_statement('SELECT pg_advisory_lock(1)');
    $next_gate->wait_until_blocked;
    $gate->sql('SELECT pg_advisory_unlock(1)');
    $next_gate->reply;
    ($gate, $next_gate) = ($next_gate, $gate);
  }
  $gate->sql('SELECT pg_advisory_unlock(1)');
  cmp_ok($stops, '>', 1, "$leaf: a spoilt attempt is made again");
  is_deeply(\@locks, [], "$leaf: none holds the structure lock");
  like(($verifier->reply)[1], qr/^NOTICE: .* is changing too fast/, "$leaf: it says what it left out");
  $verifier->sql('RESET learned_dict.fault');
  $node->index_ok($index, "$leaf: the index is sound");
}

$node->stop_ok;
done_testing;
