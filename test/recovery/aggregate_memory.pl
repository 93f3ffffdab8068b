# An aggregate whose expressions make long values keeps a backend small.
use strict;
use warnings;

use LearnedDict::Node;
use Test::More;

my $node = LearnedDict::Node->launch('node');
plan skip_all => 'valgrind and sanitizers use memory of their own'
  if $node->session->is_instrumented;

$node->sql(<<'SQL');
CREATE TABLE notes AS SELECT n AS k, n % 9000 AS v FROM generate_series(1, 20000) n;
CREATE INDEX notes_k ON notes USING learned_bin (k) INCLUDE (v);
SQL
$node->sql('VACUUM ANALYZE notes');

my $query = q{SELECT md5(max(repeat((k + v)::text, 8000) COLLATE "C")) FROM notes WHERE k <= 9000};
my $session = $node->session;
$session->sql('SET learned_dict.enable_aggregate = off');
my $expected = $session->sql($query);

$session->sql('SET learned_dict.enable_aggregate = on; SET enable_seqscan = off');
like($session->sql("EXPLAIN $query"), qr/LearnedBinAggregate/, 'the node is used');
my ($answer, $megabytes) = $session->sql_with_peak_memory($query);
is($answer, $expected, 'its answer is right');
cmp_ok($megabytes, '<', 24, sprintf 'in %.1f MB of private memory', $megabytes);

$node->stop_ok;
done_testing;
