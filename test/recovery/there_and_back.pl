# A swap and its undoing leave a schema's dump as it was, and the database's owner can restore the
# dump that was taken in between.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Node;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = LearnedDict::Node->create('node');
$node->start;
$node->sql('CREATE ROLE keeper LOGIN');
$node->sql("CREATE DATABASE $_ OWNER keeper") for qw(shop copy);

sub as_keeper ($database, $sql) {
  return $node->safe_psql($database, $sql, extra_params => [ '--username' => 'keeper' ]);
}

# Less the random key with which newer releases guard a dump.
sub schema_of ($database) {
  my ($dump) = run_command([ 'pg_dump', '--schema-only', '--dbname', $node->connstr($database) ]);
  return $dump =~ s/^\\(un)?restrict .*$//mgr;
}

as_keeper('shop', <<~'SQL');
  CREATE EXTENSION learned_dict;
  CREATE TYPE mood AS ENUM ('calm', 'cross');
  CREATE TABLE t (id int8 PRIMARY KEY, code varchar(20), note text, price numeric, mood mood, place point)
    PARTITION BY HASH (id);
  CREATE TABLE t0 PARTITION OF t FOR VALUES WITH (MODULUS 2, REMAINDER 0);
  CREATE TABLE t1 PARTITION OF t FOR VALUES WITH (MODULUS 2, REMAINDER 1);
  INSERT INTO t SELECT i, 'c' || i, md5(i::text), i / 7.0, 'calm' FROM generate_series(1, 300) i;
  CREATE INDEX ON t (code varchar_pattern_ops, price DESC NULLS LAST) INCLUDE (place);
  CREATE INDEX ON t (lower(note) COLLATE "POSIX") WHERE mood = 'calm';
  CREATE INDEX tuned ON t0 (mood, code varchar_ops) WITH (deduplicate_items = off, fillfactor = 90);
  COMMENT ON INDEX tuned IS 'kept';
  ALTER TABLE t0 CLUSTER ON tuned
  SQL
my $before = schema_of('shop');

as_keeper('shop', 'SELECT unnest(statements) FROM learned_bin_candidates() \gexec');
my $swapped = schema_of('shop');
is($swapped =~ s/USING learned_bin/USING btree/gr =~ s/public\.(?=\w+_ops)//gr,
  $before, 'the swap changes only the methods');
is(scalar(() = $swapped =~ /USING learned_bin/g), 7, 'of every index but the primary key');

as_keeper('copy', $swapped);
is(schema_of('copy'), $swapped, 'the owner restores it');

as_keeper('shop', 'SELECT unnest(statements) FROM learned_bin_undo() \gexec');
is(schema_of('shop'), $before, 'the way back ends where it all began');

$node->stop_ok;
done_testing;
