# A subscriber keeps a learned_bin index up to date, and finds rows to change through it.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Node;
use LearnedDict::Run qw(leaf_kinds);
use Test::More;

my $publisher  = LearnedDict::Node->launch('publisher', wal_level => 'logical');
my $subscriber = LearnedDict::Node->launch('subscriber');

# Versions 16 and 17 have had a mistaken assertion, in FindReplTupleInLocalRel(), that only a btree
# passes as the replica identity. It stops no server built without assertions.
my $identity_must_be_btree = $subscriber->sql(<<~'SQL') eq 't';
  SELECT current_setting('debug_assertions')::bool
         AND current_setting('server_version_num')::int / 10000 IN (16, 17)
  SQL
my @identities = ('primary_key', 'full', $identity_must_be_btree ? () : 'index');

my @tables;
for my $leaf (leaf_kinds) {
  for my $identity (@identities) {
    my $table  = "${leaf}_$identity";
    my $unique = $identity eq 'index' ? 'UNIQUE' : '';
    my %set_up = (
      primary_key => 'ADD PRIMARY KEY (id)',
      index       => "REPLICA IDENTITY USING INDEX ${table}_k",
      full        => 'REPLICA IDENTITY FULL');
    $_->sql(<<~"SQL") for $publisher, $subscriber;
      CREATE TABLE $table (k bigint NOT NULL, v int DEFAULT 0, id serial);
      CREATE $unique INDEX ${table}_k ON $table USING learned_bin (k)
        WITH (leaf = $leaf, fillfactor = 30);
      ALTER TABLE $table $set_up{$identity}
      SQL
    $publisher->sql("CALL append_rows('$table', 2000)");
    push @tables, $table;
  }
}

$publisher->sql('CREATE PUBLICATION everything FOR ALL TABLES');
$subscriber->sql(<<~"SQL");
  CREATE SUBSCRIPTION everything CONNECTION \$\$${\ $publisher->connstr} dbname=postgres\$\$
    PUBLICATION everything
  SQL
$subscriber->wait_until(q{bool_and(srsubstate = 'r') FROM pg_subscription_rel});

my @changes = (
  [ 'the first copy' => 'SELECT' ],
  [ inserts          => q{CALL append_rows('@table', 2000)} ],
  [ updates          => 'UPDATE @table SET v = v + 1 WHERE id % 20 = 0' ],
  [ 'key updates'    => 'UPDATE @table SET k = -k WHERE id % 15 = 0' ],
  [ deletes          => 'DELETE FROM @table WHERE id % 9 = 0' ],
  [ truncation       => q{TRUNCATE @table; CALL append_rows('@table', 300)} ]);

for (@changes) {
  my ($change, $sql) = @$_;
  $publisher->sql($sql =~ s/\@table/$_/gr) for @tables;
  my $position = $publisher->flush_log;
  $publisher->wait_until("replay_lsn >= '$position' FROM pg_stat_replication");
  for my $table (@tables) {
    my $contents = "SELECT count(*), sum(hashtext(t::text)) FROM $table t";
    is(
      $subscriber->sql($contents),
      $publisher->sql($contents),
      "$table, $change: the rows are the same");
  }
  $subscriber->index_ok("${_}_k", "$_, $change: the index is sound") for @tables;
}

# Each update and delete is one scan; the checks above make far fewer. A worker reports its scans
# when it ends.
$subscriber->sql('ALTER SUBSCRIPTION everything DISABLE');
$subscriber->wait_until(
  q{NOT EXISTS (SELECT FROM pg_stat_activity WHERE backend_type ~ 'replication.*worker')});
for my $leaf (leaf_kinds) {
SKIP: {
    skip 'this server asserts that a replica identity is a btree', 1 if $identity_must_be_btree;
    cmp_ok($subscriber->sql("SELECT pg_stat_get_numscans('${leaf}_index_k'::regclass)"),
      '>=', 900, "$leaf: the subscriber looked rows up in the index");
  }
}

$subscriber->stop_ok;
$publisher->stop_ok;
done_testing;
