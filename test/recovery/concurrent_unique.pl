# Of the clients that race for a key, exactly one gets it.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Churn qw(%WRITER_SETTINGS);
use LearnedDict::Node;
use LearnedDict::Pgbench;
use LearnedDict::Run qw(repeats);
use LearnedDict::Variant qw(variants);
use Test::More;

my @variants = variants('bfe covering', 'splay grouped', 'bfe numeric');

my $CLIENTS = 8;
my $node    = LearnedDict::Node->launch('node');

for my $variant (@variants) {
  my $index   = "${variant}_k";
  my $columns = 'k bigint, v int DEFAULT 0' . $variant->more_columns;
  my $using   = $variant->using('fillfactor = 10', 'NULLS NOT DISTINCT');
  $node->sql(<<~"SQL");
    CREATE TABLE $variant ($columns) WITH (vacuum_truncate = off);
    CREATE UNIQUE INDEX $index ON $variant $using;
    CREATE SEQUENCE ${variant}_tickets;
    CREATE FUNCTION claim_$variant(key bigint) RETURNS void LANGUAGE plpgsql AS \$\$
    BEGIN
      INSERT INTO $variant VALUES (key);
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
      settings     => \%WRITER_SETTINGS
    )->finish;
  };

  my $keys = repeats(1500, 5000);
  is(
    $run->(
      $keys, [ 1, "SELECT claim_$variant(spread((nextval('${variant}_tickets') - 1) / $CLIENTS));" ]),
    '',
    "$variant: clients race for each new key as the leaves split");
  is($node->sql("SELECT count(*), count(DISTINCT k) FROM $variant"),
    "$keys|$keys", "$variant: each key has one row");
  $node->index_ok($index, "$variant: the index is sound after the race");

  # Keys -1 to -3 and NULL are contested. Each client also owns a key, which it must always get.
  my $contested = 'nullif(-:n::bigint, 0)';
  my $is_key    = sprintf '(%s OR :n = 0 AND %s)', $variant->between('-:n', '-:n'), $variant->is_null;
  my $owned     = '-100 - :client_id';
  my $is_owned  = $variant->between($owned, $owned);
  my @scripts   = map { [ $_->[0], "\\set n random(0, 3)\n$_->[1];" ] } (
    [ 20, "SELECT claim_$variant($contested)" ],
    [ 5,  "BEGIN; SELECT claim_$variant($contested); ROLLBACK" ],
    [ 10, "DELETE FROM $variant WHERE $is_key" ],
    [ 5,  "BEGIN; DELETE FROM $variant WHERE $is_key; ROLLBACK" ],
    [ 5,  "UPDATE $variant SET v = v + 1 WHERE $is_key" ],
    [ 10, "BEGIN; DELETE FROM $variant WHERE $is_owned; INSERT INTO $variant VALUES ($owned); COMMIT" ],
    [ 1,  "VACUUM (SKIP_LOCKED, INDEX_CLEANUP ON) $variant" ],
    [ 1,  "SELECT learned_bin_rebuild('$index')" ],
    [ 10, "SELECT 1 / (count(*) < 2)::int FROM $variant WHERE $is_key" ]);

  # A snapshot keeps the contested keys' old versions, so that each key spans several leaves.
  my $old_snapshot = $node->session;
  $old_snapshot->sql('BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1');
  my $leaves = $node->sql("REINDEX INDEX $index; SELECT leaves FROM learned_bin_stats('$index')");
  $node->sql(<<~"SQL");
    DROP INDEX $index;
    INSERT INTO $variant SELECT nullif(-(n % 4), 0) FROM generate_series(1, 8000) n;
    DELETE FROM $variant WHERE k < 0 AND k > -4 OR k IS NULL;
    CREATE UNIQUE INDEX $index ON $variant $using
    SQL
  cmp_ok($node->stat_of($index, 'leaves'), '>=', $leaves + 7, "$variant: old versions span leaves");
  is($run->(repeats(100, 200), @scripts), '', "$variant: clients contest keys that span leaves");
  $old_snapshot->sql('COMMIT');
  is($run->(repeats(400, 2000), @scripts),
    '', "$variant: and go on as VACUUM merges those leaves");
  is($node->sql("SELECT k FROM $variant GROUP BY k HAVING count(*) > 1"),
    '', "$variant: no key has two rows");
  $node->index_ok($index, "$variant: the index is sound after the contest");

  my ($holder, $waiter) = ($node->session, $node->session);
  $holder->sql("BEGIN; INSERT INTO $variant VALUES (-9)");
  like(
    $waiter->error_of("SET lock_timeout = 1; INSERT INTO $variant VALUES (-9)"),
    qr/while inserting index tuple \(\d+,\d+\) in relation "$index"/,
    "$variant: a wait for a rival names the index");
}

$node->stop_ok;
done_testing;
