# A power cut may leave each sector written since the checkpoint old, new or garbled.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Churn qw(create_churned_tables start_writers);
use LearnedDict::Node;
use LearnedDict::Run        qw(repeats);
use LearnedDict::Variant qw(teams variants);
use PostgreSQL::Test::Utils qw(append_to_file slurp_file);
use Test::More;

my @variants = variants('bfe covering', 'bfe numeric');

my $SECTOR_BYTES = 512;

# Each takes a sector as it was at the checkpoint, and as it was last written.
my %FATES = (
  lost    => sub ($old, $new) { $old },
  torn    => sub ($old, $new) { rand() < 0.5 ? $old : $new },
  garbled => sub ($old, $new) { $old eq $new ? $old : chr(rand 256) x $SECTOR_BYTES });

# Returns whether that changed the file. Lost writes also take the file's growth with them.
sub cut_power ($path, $old, $fate) {
  my $new = slurp_file($path);
  my @new = unpack "(a$SECTOR_BYTES)*", $new;
  my @old = unpack "(a$SECTOR_BYTES)*", pack 'a' . length $new, $old;
  my $left = join '', map { $FATES{$fate}->($old[$_], $new[$_]) } 0 .. $#new;
  truncate $path, 0 or die "cannot empty $path: $!";
  append_to_file($path, $fate eq 'lost' ? $old : $left);
  return $left ne $new;
}

srand 1;
my $node = LearnedDict::Node->launch('node', shared_buffers => '512kB');
create_churned_tables($node, @variants);
my %path_of = map { $_ => $node->file_of("${_}_k") } @variants;

my $round = 0;
for my $team ((teams(@variants)) x repeats(1, 3)) {
  $round++;
  for my $fate (sort keys %FATES) {
    $node->sql('CHECKPOINT');
    my %checkpointed = map { $_ => slurp_file($path_of{$_}) } @$team;
    my $writers      = start_writers($node, team => $team, clients => 2, seed => $round);
    $writers->advance(75 * @$team);
    is($writers->errors, '', "round $round, $fate: the writers met no error");
    $node->stop('immediate');
    $writers->finish;

    ok(cut_power($path_of{$_}, $checkpointed{$_}, $fate), "round $round, $_: writes are $fate")
      for @$team;
    $node->start;
    $node->index_ok("${_}_k", "round $round, $_: replay mends $fate writes") for @$team;
  }
}

$node->stop_ok;
done_testing;
