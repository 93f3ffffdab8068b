# Each kind of scan agrees with a sequential scan in its snapshot, against writers, vacuums and
# rebuilds.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Churn qw(create_churned_tables start_readers start_writers);
use LearnedDict::Node;
use LearnedDict::Run qw(leaf_kinds quick_or_soak);
use Test::More;

my $node = LearnedDict::Node->launch('node', shared_buffers => '4MB');
create_churned_tables($node);

# The smallest cache is thrown away again and again.
for my $cache_size ('24MB', '64kB') {
  my %rebuilds = map { $_ => $node->stat_of("${_}_k", 'rebuilds') } leaf_kinds;
  my @settings = (settings => { 'learned_dict.cache_size' => $cache_size });
  my $writers  = start_writers($node, clients => 4, @settings);
  my $readers  = start_readers($node, transactions => quick_or_soak(10, 300), @settings);
  is($readers->finish, '', "$cache_size cache: the readers find nothing wrong");
  $writers->advance(300);
  is($writers->stop, '', "$cache_size cache: the writers met no error");
  for my $leaf (leaf_kinds) {
    cmp_ok($node->stat_of("${leaf}_k", 'rebuilds'),
      '>', $rebuilds{$leaf}, "$cache_size cache, $leaf: rebuilt");
    $node->index_ok("${leaf}_k", "$cache_size cache, $leaf: the index is sound");
  }
}

$node->stop_ok;
done_testing;
