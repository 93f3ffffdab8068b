# Of the clients that race for a key, exactly one gets it.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Node;
use LearnedDict::Pgbench;
use LearnedDict::Run qw(leaf_kinds quick_or_soak);
use Test::More;

my $CLIENTS = 8;
my $node    = LearnedDict::Node->launch('node');

for my $leaf (leaf_kinds) {
  my $index = "${leaf}_k";
  $node->sql(<<~"SQL");
    CREATE TABLE $leaf (k bigint, v int DEFAULT 0) WITH (vacuum_truncate = off);
    CREATE UNIQUE INDEX $index ON $leaf USING learned_bin (k) NULLS NOT DISTINCT
      WITH (leaf = $leaf, fillfactor = 10);
    CREATE SEQUENCE ${leaf}_tickets;
    CREATE FUNCTION claim_$leaf(key bigint) RETURNS void LANGUAGE plpgsql AS \$\$
    BEGIN
      INSERT INTO $leaf VALUES (key);
    EXCEPTION WHEN unique_violation THEN
      NULL;
    END \$\$
    SQL
  my $run = sub ($transactions, @scripts) {
    return LearnedDict::Pgbench->start(
      $node,
      clients      => $CLIENTS,
      transactions => $transactions,
      scripts      => \@scripts,
      settings     =>
        { enable_seqscan => 'off', client_min_messages => 'error', log_min_messages => 'error' }
    )->finish;
  };

  my $keys = quick_or_soak(1500, 30000);
  is(
    $run->(
      $keys, [ 1, "SELECT claim_$leaf(spread((nextval('${leaf}_tickets') - 1) / $CLIENTS));" ]),
    '',
    "$leaf: clients race for each new key as the leaves split");
  is($node->sql("SELECT count(*), count(DISTINCT k) FROM $leaf"),
    "$keys|$keys", "$leaf: each key has one row");
  $node->index_ok($index, "$leaf: the index is sound after the race");

  # Keys -1 to -3 and NULL are contested. Each client also owns a key, which it must always get.
  my $contested = 'nullif(-:n::bigint, 0)';
  my $is_key    = "(k = -:n OR :n = 0 AND k IS NULL)";
  my $owned     = '-100 - :client_id';
  my @scripts   = map { [ $_->[0], "\\set n random(0, 3)\n$_->[1];" ] } (
    [ 20, "SELECT claim_$leaf($contested)" ],
    [ 5,  "BEGIN; SELECT claim_$leaf($contested); ROLLBACK" ],
    [ 10, "DELETE FROM $leaf WHERE $is_key" ],
    [ 5,  "BEGIN; DELETE FROM $leaf WHERE $is_key; ROLLBACK" ],
    [ 5,  "UPDATE $leaf SET v = v + 1 WHERE $is_key" ],
    [ 10, "BEGIN; DELETE FROM $leaf WHERE k = $owned; INSERT INTO $leaf VALUES ($owned); COMMIT" ],
    [ 1,  "VACUUM (SKIP_LOCKED, INDEX_CLEANUP ON) $leaf" ],
    [ 1,  "SELECT learned_bin_rebuild('$index')" ],
    [ 10, "SELECT 1 / (count(*) < 2)::int FROM $leaf WHERE $is_key" ]);

  # A snapshot keeps the contested keys' old versions, so that each key spans several leaves.
  my $old_snapshot = $node->session;
  $old_snapshot->sql('BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1');
  my $leaves = $node->sql("REINDEX INDEX $index; SELECT leaves FROM learned_bin_stats('$index')");
  $node->sql(<<~"SQL");
    DROP INDEX $index;
    INSERT INTO $leaf SELECT nullif(-(n % 4), 0) FROM generate_series(1, 4000) n;
    DELETE FROM $leaf WHERE k < 0 AND k > -4 OR k IS NULL;
    CREATE UNIQUE INDEX $index ON $leaf USING learned_bin (k) NULLS NOT DISTINCT
      WITH (leaf = $leaf, fillfactor = 10)
    SQL
  cmp_ok($node->stat_of($index, 'leaves'), '>=', $leaves + 7, "$leaf: old versions span leaves");
  is($run->(quick_or_soak(100, 500), @scripts), '', "$leaf: clients contest keys that span leaves");
  $old_snapshot->sql('COMMIT');
  is($run->(quick_or_soak(400, 20000), @scripts),
    '', "$leaf: and go on as VACUUM merges those leaves");
  is($node->sql("SELECT k FROM $leaf GROUP BY k HAVING count(*) > 1"),
    '', "$leaf: no key has two rows");
  $node->index_ok($index, "$leaf: the index is sound after the contest");

  my ($holder, $waiter) = ($node->session, $node->session);
  $holder->sql("BEGIN; INSERT INTO $leaf VALUES (-9)");
  like(
    $waiter->error_of("SET lock_timeout = 1; INSERT INTO $leaf VALUES (-9)"),
    qr/while inserting index tuple \(\d+,\d+\) in relation "$index"/,
    "$leaf: a wait for a rival names the index");
}

$node->stop_ok;
done_testing;
