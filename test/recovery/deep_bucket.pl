# In each family, one bucket gets a third level of nodes, goes through a crash, and is vacuumed.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Node;
use LearnedDict::Run qw(quick_or_soak);
use LearnedDict::Variant;
use Test::More;

# The rows to build with and to add. Both leaf kinds share the directory, and splay leaves hold
# fewer rows. Short fences take a gigabyte of leaves, so only a soak tries those.
my @CASES = (
  [ 'bfe bulky', 3000, 6000 ],
  @{ quick_or_soak([], [ [ 'splay long', 20_000, 400_000 ], [ 'splay int8', 6_000_000, 2_900_000 ] ]) });

my $node = LearnedDict::Node->launch('node');
for my $case (@CASES) {
  my ($name, $built, $added) = @$case;
  my $variant = LearnedDict::Variant->new(split ' ', $name);
  next if $variant->family ne ($ENV{LEARNED_DICT_FAMILY} || $variant->family);
  my $index = "${variant}_k";
  $node->sql($variant->create_indexed($variant, $built, 'bins = 1, fillfactor = 10'));
  is($node->stat_of($index, 'directory_depth'), 2, "$variant: a build makes two levels") if $variant->is_narrow;

  my $rebuilds = $node->stat_of($index, 'rebuilds');
  $node->sql("CALL append_rows('$variant', $added)");
  is($node->stat_of($index, 'rebuilds'), $rebuilds, "$variant: inserts set off no rebuild") if $variant->is_narrow;
  cmp_ok($node->stat_of($index, 'directory_depth'), '>=', 3, "$variant: it has a third level");
  $node->crash_and_recover;
  $node->index_ok($index, "$variant: the index is sound");

  $node->sql("DELETE FROM $variant WHERE k BETWEEN spread($built * 2 / 3) AND spread($built * 5 / 6); VACUUM $variant");
  $node->index_ok($index, "$variant: and after merges");
}

$node->stop_ok;
done_testing;
