# An error at any step leaves a sound index and a session that can finish the work.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Faults qw(fault_cases);
use LearnedDict::Node;
use Test::More;

my $primary = LearnedDict::Node->launch('primary');
my $standby = $primary->launch_standby('standby');
my $session = $primary->session;
$session->sql('SET wal_consistency_checking = generic');

for my $case (fault_cases(1)) {
  $primary->sql($case->{setup});
  $session->sql("SET learned_dict.fault = '$case->{point}:error:$case->{passes}'");
  like(
    $session->error_of($case->{work}),
    qr/error at fault point "$case->{point}"/,
    "$case->{name}: fails");
  $session->sql('RESET learned_dict.fault');
  is($session->leftovers, '', "$case->{name}: nothing is left over");
  $primary->index_ok($case->{index}, "$case->{name}: the index is sound");

  is($session->error_of($case->{work}), '', "$case->{name}: the session can try again");
  $primary->index_ok($case->{index}, "$case->{name}: the index is sound after that");
  $standby->replayed_exactly_ok($case->{index}, "$case->{name}: the standby has the same pages");
}

$standby->stop_ok;
$primary->stop_ok;
done_testing;
