# What this run was asked to cover, and how it waits.
package LearnedDict::Run;

use strict;
use warnings;
use experimental 'signatures';

use Carp        qw(croak);
use Exporter    qw(import);
use List::Util  qw(min);
use Time::HiRes qw(sleep time);

our @EXPORT_OK = qw(leaf_kinds quick_or_soak scan_kinds wait_for);

sub leaf_kinds () {
  return split ' ', $ENV{LEARNED_DICT_LEAVES} // 'bfe splay';
}

sub scan_kinds () {
  return qw(forward backward index_only bitmap count);
}

sub quick_or_soak ($quick, $soak) {
  return ($ENV{LEARNED_DICT_SOAK} // '') eq '1' ? $soak : $quick;
}

sub wait_for ($what, $has_happened) {
  my $deadline = time + ($ENV{PG_TEST_TIMEOUT_DEFAULT} // 180);
  for (my $pause = 0.0005; !$has_happened->(); $pause = min(2 * $pause, 0.02)) {
    croak "gave up waiting for $what" if time > $deadline;
    sleep $pause;
  }
  return;
}

1;
