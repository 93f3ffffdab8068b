# A crash at any step leaves nothing to repair.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Faults qw(fault_cases);
use LearnedDict::Node;
use Test::More;

# No wal_consistency_checking, so that replay has nothing but the records' own bytes to go by.
my $primary = LearnedDict::Node->launch('primary', shared_buffers => '1MB');
my $standby = $primary->launch_standby('standby');

for my $case (fault_cases(0)) {
  $primary->sql($case->{setup});
  my $log_start = -s $primary->logfile;
  $primary->psql('postgres',
    "SET learned_dict.fault = '$case->{point}:crash:$case->{passes}'; $case->{work}");
  ok($primary->log_contains(qr/crashing at fault point "$case->{point}"/, $log_start),
    "$case->{name}: crashes")
    or next;
  $primary->recover_from_own_crash;
  $primary->index_ok($case->{index}, "$case->{name}: the index is sound");

  $primary->sql($case->{work});
  $primary->index_ok($case->{index}, "$case->{name}: the work can be done again");
  $standby->replayed_exactly_ok($case->{index}, "$case->{name}: the standby has the same pages");
}

$standby->stop_ok;
$primary->stop_ok;
done_testing;
