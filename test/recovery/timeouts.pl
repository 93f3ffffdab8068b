# statement_timeout stops a build, scan, vacuum or verification wherever it has got to.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Node;
use LearnedDict::Run qw(leaf_kinds quick_or_soak);
use Test::More;
use Time::HiRes qw(time);

my $node    = LearnedDict::Node->launch('node');
my $session = $node->session;
my $ROWS    = quick_or_soak(400_000, 4_000_000);
my $GRACE   = $session->is_instrumented ? 300 : 30;    # seconds: the machine may be busy

# Doubles the timeout until the statement ends in time, so that it strikes at every stage. Returns
# the messages of the attempts that it stopped.
sub stopped_at_every_stage ($statement, $name) {
  my (@stops, @faults);
  for (my $milliseconds = 2;; $milliseconds *= 2) {
    my $start = time;
    my $error = $session->error_of("SET statement_timeout = $milliseconds; $statement");
    my $late  = time - $start - $milliseconds / 1000;
    # On a slow enough machine even this is canceled, by its own timeout or by a late signal.
    1 while $session->error_of('RESET statement_timeout') =~ /canceling statement/;
    last if $error eq '';
    # The server forgets the cause of a timeout that strikes while it parses, before any work.
    next if $error eq 'ERROR:  canceling statement due to user request';
    push @stops,  $error;
    push @faults, "ended $late s late" if $late > $GRACE;
    push @faults, grep { $_ ne '' } $session->leftovers;
    next if $error =~ /canceling statement due to statement timeout/;
    push @faults, $error;
    last;
  }
  ok(@stops > 0, "$name: is stopped");
  is_deeply(\@faults, [], "$name: promptly, and leaves nothing behind");
  return @stops;
}

for my $leaf (leaf_kinds) {
  my $index = "${leaf}_k";
  $node->sql("CALL create_indexed('$leaf', $ROWS, 'leaf = $leaf'); VACUUM $leaf");

  for my $workers (0, 2) {
    $session->sql(
      "SET maintenance_work_mem = '1MB'; ALTER TABLE $leaf SET (parallel_workers = $workers)");
    stopped_at_every_stage("REINDEX INDEX $index", "$leaf, build with $workers workers");
  }

  for my $kind (qw(forward backward index_only bitmap)) {
    stopped_at_every_stage(
      "SELECT answer_by('$index', '$kind', scan_query('$index', '$kind', 'k > 0'))",
      "$leaf, $kind scan");
  }
  stopped_at_every_stage("SELECT learned_bin_verify('$index', true)", "$leaf, verification");

  # With few table pages to visit and a pause for each page, nearly all the time goes on the index.
  $session->sql(
    "DELETE FROM $leaf WHERE k < spread(200); SET vacuum_cost_delay = 1; SET vacuum_cost_limit = 1"
  );
  my @stops = stopped_at_every_stage("VACUUM (INDEX_CLEANUP ON) $leaf", "$leaf, vacuum");
  ok(scalar(grep { /while vacuuming index "$index"/ } @stops),
    "$leaf, vacuum: is stopped inside the index");
  $session->sql('RESET ALL');
  $node->index_ok($index, "$leaf: the index is sound");
}

$node->stop_ok;
done_testing;
