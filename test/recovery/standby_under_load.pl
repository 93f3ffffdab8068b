# Scans and learned_bin_verify() on a standby, while it replays a busy primary.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Churn qw(create_churned_tables start_readers start_writers);
use LearnedDict::Node;
use LearnedDict::Run qw(repeats);
use LearnedDict::Variant qw(teams variants);
use Test::More;

my @variants = variants('splay covering', 'bfe array');

my $primary = LearnedDict::Node->launch('primary');
create_churned_tables($primary, @variants);
# On a conflict replay waits for the reader, so no error has an excuse.
my $standby =
  $primary->launch_standby('standby', max_standby_streaming_delay => -1, shared_buffers => '2MB');

for my $team (teams(@variants)) {
  for my $feedback ('on', 'off') {
    $standby->change_setting(hot_standby_feedback => $feedback);
    my $writers = start_writers($primary, team => $team, clients => 2);
    $writers->advance(100);
    my $start   = $standby->lsn('replay');
    my $readers = start_readers($standby, team => $team, transactions => @$team * repeats(5, 20));
    is($readers->finish, '', "feedback $feedback: the readers find nothing wrong");
    isnt($standby->lsn('replay'), $start, "feedback $feedback: replay went on meanwhile");
    is($writers->stop, '', "feedback $feedback: the writers met no error");

    for my $variant (@$team) {
      $standby->replayed_exactly_ok("${variant}_k",
        "feedback $feedback, $variant: reading changed no page");
      $standby->index_ok("${variant}_k", "feedback $feedback, $variant: the index is sound");
    }
  }
}

$standby->stop_ok;
$primary->stop_ok;
done_testing;
