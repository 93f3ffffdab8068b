# A table partitioned over two servers by postgres_fdw: each shard answers from its own index.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Node;
use LearnedDict::Run qw(leaf_kinds);
use Test::More;

my $coordinator = LearnedDict::Node->launch('coordinator');
my %shards      = map { $_ => LearnedDict::Node->launch($_) } qw(low high);
my %bounds      = (low => 'FROM (MINVALUE) TO (100000)', high => 'FROM (100000) TO (MAXVALUE)');

$coordinator->sql('CREATE EXTENSION postgres_fdw');
$coordinator->sql(<<~"SQL") for keys %shards;
  CREATE SERVER $_ FOREIGN DATA WRAPPER postgres_fdw
    OPTIONS (host '${\ $shards{$_}->host}', port '${\ $shards{$_}->port}',
             dbname 'postgres', batch_size '1000');
  CREATE USER MAPPING FOR CURRENT_USER SERVER $_
  SQL

# Whether the index was scanned, and how often the table was, once the coordinator's connections
# have ended and reported.
sub scans_on ($shard, $table) {
  $shards{$shard}->wait_until(
    q{NOT EXISTS (SELECT FROM pg_stat_activity WHERE application_name = 'postgres_fdw')});
  return $shards{$shard}
    ->sql("SELECT sign(idx_scan), seq_scan FROM pg_stat_user_tables WHERE relname = '$table'");
}

sub reset_scans () {
  for my $shard (keys %shards) {
    scans_on($shard, '');
    $shards{$shard}->sql('SELECT pg_stat_reset()');
  }
  return;
}

for my $leaf (leaf_kinds) {
  $_->sql(<<~"SQL") for values %shards;
    CREATE TABLE $leaf (k bigint, v int);
    CREATE INDEX ${leaf}_k ON $leaf USING learned_bin (k) WITH (leaf = $leaf)
    SQL
  $coordinator->sql("CREATE TABLE $leaf (k bigint, v int) PARTITION BY RANGE (k)");
  $coordinator->sql(<<~"SQL") for keys %shards;
    CREATE FOREIGN TABLE ${leaf}_$_ PARTITION OF $leaf FOR VALUES $bounds{$_}
      SERVER $_ OPTIONS (table_name '$leaf')
    SQL
  $coordinator->sql(<<~"SQL");
    CREATE TABLE ${leaf}_unsharded AS
      SELECT n * 5::bigint AS k, n AS v FROM generate_series(1, 40000) n;
    INSERT INTO $leaf TABLE ${leaf}_unsharded
    SQL
  $_->sql("ANALYZE $leaf") for values %shards;

  # With default planner settings.
  for (
    [ 'SELECT * FROM @table WHERE k = 500',                                    qw(low) ],
    [ 'SELECT * FROM @table WHERE k BETWEEN 99900 AND 100100 ORDER BY k DESC', qw(low high) ],
    [ 'SELECT * FROM @table WHERE k IN (5, 7, 150000) ORDER BY k',             qw(low high) ],
    [ 'UPDATE @table SET v = -v WHERE k = 150000 RETURNING *',                 qw(high) ],
    [
      'DELETE FROM @table WHERE k BETWEEN 99995 AND 100000 RETURNING abs(k * 2 - 199995)',
      qw(low high) ])
  {
    my ($template, @wanted) = @$_;
    my $query  = $template                                     =~ s/\@table/$leaf/r;
    my @pushed = $coordinator->sql("EXPLAIN (VERBOSE) $query") =~ /Remote SQL: .*WHERE \(+k /g;
    is(scalar @pushed, scalar @wanted, "$query: the condition goes to @wanted");
    reset_scans();
    is(
      $coordinator->sql($query),
      $coordinator->sql($template =~ s/\@table/${leaf}_unsharded/r),
      "$query: the answer is a sequential scan's");
    for my $shard (sort keys %shards) {
      my $is_wanted = grep { $_ eq $shard } @wanted;
      is(scans_on($shard, $leaf),
        "$is_wanted|0", "$query: $shard " . ($is_wanted ? 'uses its index' : 'is left alone'));
    }
  }
  $shards{$_}->index_ok("${leaf}_k", "$leaf: the index on $_ is sound") for sort keys %shards;
}

$_->stop_ok for $coordinator, @shards{ sort keys %shards };
done_testing;
