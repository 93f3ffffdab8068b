# Each kind of scan agrees with a sequential scan in its snapshot, against writers, vacuums and
# rebuilds.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Churn qw(create_churned_tables start_readers start_writers);
use LearnedDict::Node;
use LearnedDict::Run qw(repeats);
use LearnedDict::Variant qw(teams variants);
use Test::More;

my @variants = variants('bfe uuid', 'splay grouped', 'bfe text');

my $node = LearnedDict::Node->launch('node', shared_buffers => '4MB');
create_churned_tables($node, @variants);

for my $team (teams(@variants)) {
  # The smallest cache is thrown away again and again.
  for my $cache_size ('24MB', '64kB') {
    my %rebuilds = map { $_ => $node->stat_of("${_}_k", 'rebuilds') } @$team;
    my @settings = (team => $team, settings => { 'learned_dict.cache_size' => $cache_size });
    my $writers  = start_writers($node, clients => 4, @settings);
    my $readers  = start_readers($node, transactions => @$team * repeats(5, 20), @settings);
    is($readers->finish, '', "$cache_size cache: the readers find nothing wrong");
    $writers->advance(150 * @$team);
    is($writers->stop, '', "$cache_size cache: the writers met no error");
    for my $variant (@$team) {
      cmp_ok($node->stat_of("${variant}_k", 'rebuilds'),
        '>', $rebuilds{$variant}, "$cache_size cache, $variant: rebuilt");
      $node->index_ok("${variant}_k", "$cache_size cache, $variant: the index is sound");
    }
  }
}

$node->stop_ok;
done_testing;
