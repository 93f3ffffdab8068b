# What writes cost beside btree, in pages and in log, with no VACUUM behind them and no page images.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Node;
use LearnedDict::Run qw(leaf_kinds);
use Test::More;

my $node = LearnedDict::Node->launch('primary', full_page_writes => 'off', synchronous_commit => 'off');
$node->sql(<<~'SQL');
  CREATE EXTENSION pg_walinspect;
  CREATE FUNCTION random_key(n bigint) RETURNS bigint IMMUTABLE RETURN hashint8extended(n, 0);
  CREATE FUNCTION serial_key(n bigint) RETURNS bigint IMMUTABLE RETURN n;
  CREATE FUNCTION parent_key(n bigint) RETURNS bigint IMMUTABLE RETURN hashint8(n) % 100;

  -- These find their rows by v, so no scan marks anything in the index on k.
  CREATE PROCEDURE update_rows(rows int, times int) LANGUAGE plpgsql AS $$
  BEGIN
    FOR n IN 1 .. rows * times LOOP
      UPDATE t SET w = w + 1 WHERE v = n::bigint * 7919 % rows + 1;
      IF n % 20 = 0 THEN COMMIT; END IF;
    END LOOP;
  END $$;
  CREATE PROCEDURE undo_inserts(keys text, times int) LANGUAGE plpgsql AS $$
  BEGIN
    FOR n IN 0 .. times - 1 LOOP
      EXECUTE format('INSERT INTO t SELECT %s_key(n) FROM generate_series($1, $1 + 99) n', keys)
        USING 100 * n;
      ROLLBACK;
    END LOOP;
  END $$;
  SQL

sub fill ($keys, $rows) {
  return "INSERT INTO t SELECT ${keys}_key(n), n, 0 FROM generate_series(1, $rows) n";
}

# Returns the index's pages after the work, and the bytes that it logged during it.
sub measure ($method, $case) {
  my ($using, $options) = $method eq 'btree' ? ('btree', '') : ('learned_bin', "WITH (leaf = $method)");
  my $start = $node->sql(<<~"SQL");
    DROP TABLE IF EXISTS t;
    CREATE TABLE t (k bigint, v bigint, w bigint);
    @{[ $case->{before} // '' ]};
    CREATE @{[ $case->{unique} // '' ]} INDEX t_k ON t USING $using (@{[ $case->{columns} // 'k' ]}) $options;
    SELECT pg_current_wal_insert_lsn()
    SQL
  $node->sql("SET enable_seqscan = off; $case->{work}");
  my $end  = $node->flush_log;
  my @cost = split /\|/, $node->sql(<<~"SQL");
    SELECT pg_relation_size('t_k') / 8192, sum((record_length + 7) / 8 * 8)
    FROM pg_get_wal_records_info('$start', '$end')
    WHERE block_ref LIKE '%/' || pg_relation_filenode('t_k') || ' %' OR record_type = 'REUSE_PAGE'
    SQL
  $node->index_ok('t_k', "$method, $case->{name}: the index is sound") if $method ne 'btree';
  return @cost;
}

my $OTHERS = 'CREATE INDEX ON t (v); CREATE INDEX ON t (w)';

# `pages` and `log` bound the ratio to btree. Splay leaves are larger, and log their rotations.
my @CASES = (
  {
    name   => 'updates of few rows',
    before => fill('serial', 500) . ";$OTHERS",
    work   => 'CALL update_rows(500, 40)',
    most_pages => 6 },
  map({ {
        name   => "updates of random keys$_->[0]",
        unique => $_->[1],
        before => fill('random', 8000) . ";$OTHERS",
        work   => 'CALL update_rows(8000, 3)',
        most_pages => 45,
        pages  => 1 / 1.5,
        log    => 1.3 } } [ '', '' ], [ ', unique', 'UNIQUE' ]),
  map({ { name => "rollbacks of $_ keys", work => "CALL undo_inserts('$_', 300)", most_pages => 8 } }
    qw(serial random)),
  { name => 'rollbacks of wide keys', columns => 'k, v', work => "CALL undo_inserts('serial', 300)", most_pages => 8 },
  map({ { name => "growth by $_ keys", work => fill($_, 100_000), pages => 0.8, log => 1.3 } }
    qw(random parent)),
  map({ {
        name   => "VACUUM of $_->[0] keys",
        before => fill($_->[0], 50_000),
        work   => "DELETE FROM t WHERE hashint8(v) % $_->[1] = 0; VACUUM (INDEX_CLEANUP ON) t",
        log    => 3 } } [ random => 100 ], [ serial => 10 ]),);

for my $case (@CASES) {
  my ($btree_pages, $btree_log) = $case->{log} ? measure('btree', $case) : ();
  for my $leaf (leaf_kinds) {
    next if $leaf ne 'bfe' && $case->{name} =~ /^growth/;
    my ($pages, $log) = measure($leaf, $case);
    my $name = "$leaf, $case->{name}";
    cmp_ok($pages, '<=', $case->{most_pages}, "$name: the size levels off") if $case->{most_pages};
    next if $leaf ne 'bfe';
    cmp_ok($pages / $btree_pages, '<=', $case->{pages}, "$name: pages beside btree") if $case->{pages};
    cmp_ok($log / $btree_log,     '<=', $case->{log},   "$name: log beside btree")   if $case->{log};
  }
}

# Nothing can be deleted behind an old snapshot, and finding that out must take few reads.
for my $leaf (leaf_kinds) {
  $node->sql(<<~"SQL");
    CREATE TABLE held_$leaf AS SELECT random_key(n) k FROM generate_series(1, 20000) n;
    CREATE INDEX held_${leaf}_k ON held_$leaf USING learned_bin (k) WITH (leaf = $leaf);
    CREATE TABLE bare_$leaf AS TABLE held_$leaf
    SQL
  my $old = $node->session;
  $old->sql('BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1');
  my %reads = map {
    $_ => $node->sql("BEGIN; UPDATE ${_}_$leaf SET k = k;
      SELECT pg_stat_get_xact_blocks_fetched('${_}_$leaf'::regclass); COMMIT")
  } qw(held bare);
  cmp_ok($reads{held}, '<', 1.05 * $reads{bare}, "$leaf: fruitless attempts read few table pages");
  is($old->error_of("SELECT compare_scans('held_${leaf}_k')"), '', "$leaf: the snapshot finds its rows");
}

$node->stop_ok;
done_testing;
