# Immediate stops while eight clients insert, update, delete, vacuum and rebuild.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Churn qw(create_churned_tables start_writers);
use LearnedDict::Node;
use LearnedDict::Run qw(repeats);
use LearnedDict::Variant qw(teams variants);
use Test::More;

my @variants = variants('bfe grouped', 'splay uuid', 'bfe bulky');

srand 1;
my $node = LearnedDict::Node->launch('node', shared_buffers => '1MB');
create_churned_tables($node, @variants);

my @teams = teams(@variants);

for my $crash (1 .. repeats(6, 1000)) {
  my $team = $teams[ $crash % @teams ];
  # The team's own count, so that every team meets every mix of checking and checkpoints.
  my $turn     = 1 + int(($crash - 1) / @teams);
  my $checking = $turn % 2 ? 'generic' : '';
  my $writers  = start_writers(
    $node,
    team     => $team,
    seed     => $crash,
    settings => { wal_consistency_checking => $checking });
  $writers->advance(@$team * (25 + int rand 50));
  $node->sql('CHECKPOINT') if $turn % 3 == 0;
  $writers->advance(@$team * (25 + int rand 50));
  # The writers leave keys this low alone.
  $node->sql(join '', map { "INSERT INTO $_ VALUES (spread(-2000000 - $crash));" } @$team);
  is($writers->errors, '', "crash $crash: the writers met no error before it");

  my $log_start = -s $node->logfile;
  $node->stop('immediate');
  $writers->finish;
  $node->start;
  ok($node->log_contains(qr/redo done/, $log_start), "crash $crash: the log was replayed");
  for my $variant (@$team) {
    my $lowest = $variant->between('spread(-3000000)', 'spread(-2000000)');
    $node->index_ok("${variant}_k", "crash $crash, $variant: the index is sound");
    is($node->sql("SET enable_seqscan = off; SELECT count(*) FROM $variant WHERE $lowest"),
      $turn, "crash $crash, $variant: the row committed just before each crash is there");
  }
}

$node->index_ok("${_}_k", "$_: the index is sound at the end") for @variants;
$node->stop_ok;
done_testing;
