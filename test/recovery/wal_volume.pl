# With no page images to save, an index logs little more than a btree does for the same writes.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Node;
use LearnedDict::Run qw(leaf_kinds);
use Test::More;

plan skip_all => 'the bounds are for BFE leaves' unless grep { $_ eq 'bfe' } leaf_kinds;

my $node = LearnedDict::Node->launch('node', full_page_writes => 'off', wal_keep_size => '1GB');
$node->sql('CREATE EXTENSION pg_walinspect');

# Each update goes by TID, so that no scan marks an entry. The index on v keeps it from being
# heap-only, and stays empty.
sub updates_of ($key) {
  return (
    load => "INSERT INTO t SELECT $key FROM generate_series(1, 8000) n;"
      . 'CREATE INDEX ON t (v) WHERE v < 0;',
    work => <<~'SQL');
      DO $$ DECLARE tids tid[] := ARRAY(SELECT ctid FROM t); target tid; BEGIN
        FOR n IN 0 .. 39999 LOOP
          target := tids[n % 8000 + 1];
          UPDATE t SET v = n WHERE ctid = target RETURNING ctid INTO target; COMMIT;
          tids[n % 8000 + 1] := target;
        END LOOP;
      END $$
      SQL
}

my @works = (
  {
    name  => 'growth by random keys',
    least => 0.87,
    type  => 'int8',
    work  => 'INSERT INTO t SELECT hashint8extended(n, 0) FROM generate_series(1, 200000) n' },
  {
    name  => 'updates of random keys',
    least => 0.9,
    type  => 'int8',
    updates_of('hashint8extended(n, 0)') },
  { name => 'updates of random uuids', least => 0.75, type => 'uuid', updates_of('md5(n::text)::uuid') },
  # A record is 5 bytes longer than btree's, and a fold logs each entry once more.
  {
    name  => 'ascending uuids',
    least => 0.78,
    type  => 'uuid',
    work  => q{INSERT INTO t SELECT (lpad(to_hex(n * 10), 12, '0') || '7' || left(md5(n::text), 19))::uuid
               FROM generate_series(1, 30000) n} });

sub index_bytes ($work, $method) {
  $node->sql("DROP TABLE IF EXISTS t; CREATE TABLE t (k $work->{type}, v int DEFAULT 0);"
      . ($work->{load} // '')
      . "CREATE INDEX t_k ON t USING $method (k)");
  my $start = $node->sql('SELECT pg_current_wal_insert_lsn()');
  $node->sql($work->{work});
  $node->flush_log;
  return $node->sql(<<~"SQL");
    SELECT sum(record_size) FROM pg_get_wal_stats('$start', pg_current_wal_flush_lsn())
    WHERE "resource_manager/record_type" IN ('Btree', 'Generic')
    SQL
}

for my $work (@works) {
  my $gain = index_bytes($work, 'btree') / index_bytes($work, 'learned_bin');
  cmp_ok($gain, '>=', $work->{least}, sprintf '%s: btree logs %.3f of ours', $work->{name}, $gain);
  $node->sql(q{SELECT learned_bin_verify('t_k', true)});
}

$node->stop_ok;
done_testing;
