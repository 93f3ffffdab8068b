# Immediate stops while eight clients insert, update, delete, vacuum and rebuild.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Churn qw(create_churned_tables start_writers);
use LearnedDict::Node;
use LearnedDict::Run qw(leaf_kinds quick_or_soak);
use Test::More;

srand 1;
my $node = LearnedDict::Node->launch('node', shared_buffers => '1MB');
create_churned_tables($node);

for my $crash (1 .. quick_or_soak(6, 200)) {
  my $checking = $crash % 2 ? 'generic' : '';
  my $writers =
    start_writers($node, seed => $crash, settings => { wal_consistency_checking => $checking });
  $writers->advance(50 + int rand 100);
  $node->sql('CHECKPOINT') if $crash % 3 == 0;
  $writers->advance(50 + int rand 100);
  # The writers leave keys this low alone.
  $node->sql(join '', map { "INSERT INTO $_ VALUES (spread(-2000000 - $crash));" } leaf_kinds);
  is($writers->errors, '', "crash $crash: the writers met no error before it");

  my $log_start = -s $node->logfile;
  $node->stop('immediate');
  $writers->finish;
  $node->start;
  ok($node->log_contains(qr/redo done/, $log_start), "crash $crash: the log was replayed");
  for my $leaf (leaf_kinds) {
    $node->index_ok("${leaf}_k", "crash $crash, $leaf: the index is sound");
    is(
      $node->sql("SET enable_seqscan = off; SELECT count(*) FROM $leaf WHERE k < spread(-2000000)"),
      $crash, "crash $crash, $leaf: the row committed just before each crash is there");
  }
}

$node->stop_ok;
done_testing;
