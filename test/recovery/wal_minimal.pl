# With wal_level = minimal, an index is not logged in the transaction that creates its file.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Node;
use LearnedDict::Run qw(leaf_kinds);
use Test::More;

my $node = LearnedDict::Node->launch('node', wal_level => 'minimal', max_wal_senders => 0);

my %new_file_by = (
  create   => '',
  truncate => 'COMMIT; BEGIN; TRUNCATE @table',
  reindex  => 'COMMIT; BEGIN; REINDEX INDEX @table_k',
  cluster  => 'COMMIT; BEGIN; CLUSTER @table USING @table_k',
  undone   => 'COMMIT; BEGIN; SAVEPOINT before; TRUNCATE @table; ROLLBACK TO before');

# At commit the server either syncs the new file or, if it is below this size, logs its pages.
for my $threshold ('0', '1GB') {
  my @indexes;
  for my $leaf (leaf_kinds) {
    for my $command (sort keys %new_file_by) {
      my $table = lc "${leaf}_${command}_$threshold";
      push @indexes, "${table}_k";
      $node->sql(<<~"SQL");
        SET wal_skip_threshold = '$threshold';
        BEGIN;
        CALL create_indexed('$table', 2000, 'leaf = $leaf, fillfactor = 30');
        ${\ ($new_file_by{$command} =~ s/\@table/$table/gr)};
        INSERT INTO $table SELECT spread(n) FROM generate_series(1, 4000) n;
        COMMIT;
        -- These records patch pages that were never logged.
        INSERT INTO $table SELECT spread(n * 4) FROM generate_series(1, 1200) n
        SQL
    }
  }
  my $unfinished = $node->session;
  $unfinished->sql("BEGIN; REINDEX INDEX $indexes[0]");
  $node->crash_and_recover;
  $node->index_ok($_, "$_ is sound after a crash") for @indexes;
}

$node->stop_ok;
done_testing;
