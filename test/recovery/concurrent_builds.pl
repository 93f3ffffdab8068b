# CREATE INDEX CONCURRENTLY and REINDEX CONCURRENTLY miss no row that is written meanwhile.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Churn qw(create_churned_tables start_writers);
use LearnedDict::Node;
use LearnedDict::Run qw(repeats);
use LearnedDict::Variant qw(teams variants);
use Test::More;

my @variants = variants('bfe grouped', 'bfe czech');

my $node = LearnedDict::Node->launch('node');
create_churned_tables($node, @variants);
for my $team (teams(@variants)) {
  my $writers = start_writers($node, team => $team, clients => 4, rebuilds => 0);

  for my $round (1 .. repeats(2, 6)) {
    my $workers = $round % 2 ? 0 : 2;
    for my $variant (@$team) {
      my $index = "${variant}_k";
      my $using = $variant->using('fillfactor = 100');
      $node->sql(
        "ALTER TABLE $variant SET (parallel_workers = $workers); DROP INDEX CONCURRENTLY $index");
      for my $command (
        "CREATE INDEX CONCURRENTLY $index ON $variant $using",
        "REINDEX INDEX CONCURRENTLY $index")
      {
        $writers->advance(20);
        like(
          $node->session->error_of("SET client_min_messages = debug1; $command"),
          qr/\A(?!.*(?:ERROR|WARNING):).*with $workers parallel workers/s,
          "round $round, $workers workers: $command");
        $node->index_ok($index, "round $round: $index is sound");
      }
    }
  }

  is($writers->stop, '', 'the writers met no error');
  $node->index_ok("${_}_k", "$_: the index is sound at the end") for @$team;
}

$node->stop_ok;
done_testing;
