# What this run was asked to cover, and how it waits.
package LearnedDict::Run;

use strict;
use warnings;
use experimental 'signatures';

use Carp        qw(croak);
use Exporter    qw(import);
use List::Util  qw(max min);
use POSIX       qw(ceil);
use Time::HiRes qw(sleep time);

our @EXPORT_OK = qw(leaf_kinds quick_or_soak repeats scan_kinds wait_for);

sub leaf_kinds () {
  return split ' ', $ENV{LEARNED_DICT_LEAVES} // 'bfe splay';
}

sub scan_kinds () {
  return qw(forward backward index_only bitmap count);
}

sub _soak_length () {
  return 0 + ($ENV{LEARNED_DICT_SOAK} || 0);
}

sub quick_or_soak ($quick, $soak) {
  return _soak_length ? $soak : $quick;
}

# A count that grows with the soak's length.
sub repeats ($quick, $soak) {
  return quick_or_soak($quick, max($quick, ceil($soak * _soak_length)));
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
