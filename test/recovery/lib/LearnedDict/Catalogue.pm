# An index of each type and with each option, for the tools that copy a database.
package LearnedDict::Catalogue;

use strict;
use warnings;
use experimental 'signatures';

use Exporter         qw(import);
use LearnedDict::Run qw(leaf_kinds);

our @EXPORT_OK = qw(create_catalogue describe_indexes index_names);

my %KEY_OF_TYPE = (
  int2        => 'n',
  int4        => 'n * 1000',
  date        => q{date '2000-01-01' + n},
  timestamp   => q{timestamp '2000-01-01' + n * interval '1 hour'},
  timestamptz => q{timestamptz '2000-01-01 UTC' + n * interval '1 hour'});

sub create_catalogue ($node) {
  $node->sql(<<~'SQL');
    CREATE EXTENSION citext;
    SELECT learned_bin_add_type('citext');
    CREATE TABLE mirrored AS
      SELECT (chr(65 + n % 2 * 32 + n % 26) || n)::citext AS k FROM generate_series(1, 2000) n;
    CREATE INDEX ON mirrored USING learned_bin (k)
    SQL
  for my $leaf (leaf_kinds) {
    $node->sql(<<~"SQL") for sort keys %KEY_OF_TYPE;
      CREATE TABLE ${leaf}_$_ AS SELECT ($KEY_OF_TYPE{$_})::$_ AS k FROM generate_series(1, 2000) n;
      CREATE UNIQUE INDEX ON ${leaf}_$_ USING learned_bin (k) NULLS NOT DISTINCT WITH (leaf = $leaf)
      SQL
    $node->sql(<<~"SQL");
      CALL create_indexed('${leaf}_worn', 3000, 'leaf = $leaf, bins = 3000, fillfactor = 20');
      CALL append_rows('${leaf}_worn', 3000);
      DELETE FROM ${leaf}_worn WHERE k < spread(2000);
      VACUUM ${leaf}_worn;
      ALTER TABLE ${leaf}_worn CLUSTER ON ${leaf}_worn_k;

      CREATE UNLOGGED TABLE ${leaf}_unlogged
        (k bigint, EXCLUDE USING learned_bin (k WITH =) WITH (leaf = $leaf));
      CALL append_rows('${leaf}_unlogged', 2000);

      CREATE TABLE ${leaf}_parts (k bigint) PARTITION BY HASH (k);
      CREATE TABLE ${leaf}_part0 PARTITION OF ${leaf}_parts
        FOR VALUES WITH (MODULUS 2, REMAINDER 0);
      CREATE TABLE ${leaf}_part1 PARTITION OF ${leaf}_parts
        FOR VALUES WITH (MODULUS 2, REMAINDER 1);
      CREATE INDEX ON ${leaf}_parts USING learned_bin (k) WITH (leaf = $leaf);
      CALL append_rows('${leaf}_parts', 2000)
      SQL
  }
  return;
}

my $INDEXES = <<~'SQL';
  pg_index JOIN pg_class ON oid = indexrelid
  WHERE relam = (SELECT oid FROM pg_am WHERE amname = 'learned_bin')
  SQL

sub index_names ($node) {
  return split /\n/, $node->sql("SELECT relname FROM $INDEXES AND relkind = 'i' ORDER BY 1");
}

# The definition of each, and what it holds.
sub describe_indexes ($node) {
  return $node->sql(<<~"SQL");
    SELECT pg_get_indexdef(oid), indisvalid, indisclustered, indisexclusion, relpersistence,
           pg_partition_root(oid),
           (SELECT (leaf, entries) FROM learned_bin_stats(CASE relkind WHEN 'i' THEN oid END))
    FROM $INDEXES ORDER BY relname
    SQL
}

1;
