# Replay makes the very pages that the primary had, on a standby and after a crash.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Churn qw(create_churned_tables start_writers);
use LearnedDict::Node;
use LearnedDict::Run qw(repeats);
use LearnedDict::Variant qw(teams variants);
use Test::More;

my @variants = variants('bfe long', 'bfe noted');

my $primary = LearnedDict::Node->launch('primary');
my $standby = $primary->launch_standby('standby');
create_churned_tables($primary, @variants);

# Checking compares the page after every record. Page images can also cover for a wrong record, so
# the last mode has as few as there can be.
my @modes = (
  { wal_consistency_checking => 'generic', full_page_writes => 'on' },
  { wal_consistency_checking => '',        full_page_writes => 'on' },
  { wal_consistency_checking => '',        full_page_writes => 'off' });

for my $mode (@modes) {
  my $name = join ', ', map { "$_ = '$mode->{$_}'" } sort keys %$mode;
  $primary->change_setting($_, $mode->{$_}) for sort keys %$mode;
  $primary->sql('CHECKPOINT');
  for my $team (teams(@variants)) {
    is(start_writers($primary, team => $team, transactions => @$team * repeats(30, 100))->finish,
      '', "$name: the writers of @$team end");
  }
  # Scans log too: they splay and mark dead entries.
  $primary->index_ok("${_}_k", "$name, $_: the index is sound") for @variants;
  $standby->replayed_exactly_ok("${_}_k", "$name, $_: the standby has the same pages")
    for @variants;

  my %before = map { $_ => $primary->pages_of("${_}_k") } @variants;
  $primary->crash_and_recover;
  is_deeply($primary->pages_of("${_}_k"), $before{$_}, "$name, $_: recovery makes the same pages")
    for @variants;
  $standby->index_ok("${_}_k", "$name, $_: the standby's index is sound") for @variants;
}

$standby->stop_ok;
$primary->stop_ok;
done_testing;
