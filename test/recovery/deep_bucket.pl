# One bucket grows a third level of nodes, splits a node of the middle level, and is vacuumed.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Node;
use LearnedDict::Run qw(quick_or_soak);
use Test::More;

plan skip_all => 'it takes a gigabyte of leaves, so only a soak runs it' if quick_or_soak(1, 0);

my $node = LearnedDict::Node->launch('node');
# Both leaf kinds share the directory, and splay leaves hold fewer rows.
$node->sql(q{CALL create_indexed('deep', 6000000, 'leaf = splay, bins = 1, fillfactor = 10')});
is($node->stat_of('deep_k', 'directory_depth'), 2, 'a build makes two levels');

my $rebuilds = $node->stat_of('deep_k', 'rebuilds');
$node->sql(q{CALL append_rows('deep', 2900000)});
is($node->stat_of('deep_k', 'rebuilds'),        $rebuilds, 'inserts set off no rebuild');
is($node->stat_of('deep_k', 'directory_depth'), 3,         'so their splits make the third level');
$node->crash_and_recover;
$node->index_ok('deep_k', 'the index is sound');

$node->sql('DELETE FROM deep WHERE k BETWEEN spread(4000000) AND spread(5000000); VACUUM deep');
$node->index_ok('deep_k', 'and after merges');

$node->stop_ok;
done_testing;
