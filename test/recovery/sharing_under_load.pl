# Writers grow new unique indexes, whose leaves hand entries to one another, beside VACUUM and beside
# readers on the primary and on a standby.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Churn qw(%WRITER_SETTINGS unlocked_rows);
use LearnedDict::Node;
use LearnedDict::Pgbench;
use LearnedDict::Run     qw(repeats scan_kinds);
use LearnedDict::Variant qw(variants);
use Test::More;

my $ROWS     = 12_000;
my @variants = grep { $_->leaf eq 'bfe' && $_->family ne 'general' } variants('bfe uuid');
plan skip_all => 'only BFE leaves share entries' unless @variants;

my $primary = LearnedDict::Node->launch('primary', wal_consistency_checking => 'generic');
my $standby = $primary->launch_standby('standby', hot_standby_feedback => 'on');
$primary->sql(<<~'SQL');
  -- A key that is taken is passed over.
  CREATE PROCEDURE try_insert(name regclass, first bigint, bound bigint) LANGUAGE plpgsql AS $$
  BEGIN
    FOR n IN first .. first + 24 LOOP
      BEGIN
        EXECUTE format('INSERT INTO %s VALUES ($1)', name)
          USING spread(abs(hashint8(n)::bigint) % bound) + n % 8;
      EXCEPTION WHEN unique_violation THEN NULL;
      END;
      COMMIT;
    END LOOP;
  END $$;

  CREATE FUNCTION compare_parallel_scan(index regclass) RETURNS void LANGUAGE plpgsql
  SET parallel_setup_cost = 0 SET parallel_tuple_cost = 0
  SET min_parallel_index_scan_size = 0 SET min_parallel_table_scan_size = 0 AS $$
  DECLARE
    query text := format('SELECT (count(*), sum(hash_record(ROW(%I))))::text FROM %s WHERE %1$I IS NOT NULL',
                         (SELECT name FROM columns_of(index) WHERE place = 1), table_of(index));
    plan jsonb;
    expected text;
    found text;
  BEGIN
    PERFORM allow_only('sequential');
    EXECUTE query INTO expected;
    PERFORM allow_only('index_only'), set_config('max_parallel_workers_per_gather', '2', true);
    EXECUTE 'EXPLAIN (FORMAT json) ' || query INTO plan;
    ASSERT plan @? '$.** ? (@."Node Type" == "Index Only Scan" && @."Parallel Aware" == true)', plan::text;
    EXECUTE query INTO found;
    ASSERT found = expected, format('a parallel scan gives %s in place of %s', found, expected);
  END $$
  SQL

sub start_readers ($node, $index) {
  my @checks = (
    "learned_bin_verify('$index', true)",
    "compare_parallel_scan('$index')",
    map { "compare_scans('$index', '{$_}')" } scan_kinds);
  return LearnedDict::Pgbench->start(
    $node,
    clients => 1,
    scripts =>
      [ map { [ 1, "BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT $_; COMMIT;" ] } @checks ]);
}

sub write_with ($seed, $transactions, @scripts) {
  return LearnedDict::Pgbench->start(
    $primary,
    clients      => 3,
    seed         => $seed,
    transactions => $transactions,
    scripts      => [ map { [ $_->[0], "\\set n random(1, 1000000000)\n$_->[1];" ] } @scripts ],
    settings     => \%WRITER_SETTINGS)->finish;
}

for my $variant (@variants) {
  my $index  = "${variant}_k";
  my $insert = [ 30, "CALL try_insert('$variant', :n, $ROWS)" ];
  my $some   = $variant->between("spread(:n % $ROWS)", "spread(:n % $ROWS + 20)");
  my @cleaning =
    ([ 4, "DELETE FROM $variant WHERE " . unlocked_rows($variant, $some) ],
    [ 1, "VACUUM (SKIP_LOCKED, INDEX_CLEANUP ON) $variant" ]);
  for my $round (1 .. repeats(1, 5)) {
    my $name = "$variant, round $round";
    $primary->sql(<<~"SQL");
      CREATE TABLE $variant (k bigint @{[ $variant->more_columns ]}) WITH (vacuum_truncate = off);
      INSERT INTO $variant SELECT spread(n) FROM generate_series(1, $ROWS) n ORDER BY hashint4(n);
      SET client_min_messages = error;
      CREATE UNIQUE INDEX $index ON $variant @{[ $variant->using ]};
      ANALYZE $variant
      SQL
    $standby->catch_up;
    my $built   = $primary->stat_of($index, 'leaves');
    my @readers = map { start_readers($_, $index) } $primary, $standby;

    is(write_with(2 * $round, 50, $insert), '', "$name: a quarter more rows go in");
    cmp_ok($primary->stat_of($index, 'leaves'), '<', 1.7 * $built, "$name: the leaves have shared");
    is(write_with(2 * $round + 1, 120, $insert, @cleaning), '', "$name: so do more, beside VACUUM");
    is(join('', map { $_->stop } @readers), '', "$name: the readers find nothing wrong");
    $primary->index_ok($index, "$name: the index is sound");
    $standby->replayed_exactly_ok($index, "$name: the standby has the same pages");
    $primary->sql("DROP TABLE $variant");
  }
}

$standby->stop_ok;
$primary->stop_ok;
done_testing;
