# Configured settings hold wherever the module is first loaded.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Node;
use Test::More;

my $node = LearnedDict::Node->launch(
  'node',
  'learned_dict.cache_size'            => '1MB',
  'learned_dict.enable_executor_hints' => 'off');
$node->sql(<<~'SQL');
  CALL create_indexed('t', 10, 'leaf = bfe');
  CREATE TABLE one_row WITH (parallel_workers = 1) AS SELECT 'a' AS letter;
  CREATE FUNCTION settings_once_loaded(letter text) RETURNS text LANGUAGE plpgsql PARALLEL SAFE AS $$
  BEGIN
    PERFORM FROM t WHERE k = 1;
    RETURN current_setting('learned_dict.cache_size') || ' '
        || current_setting('learned_dict.enable_executor_hints');
  END $$
  SQL
my $force_parallel = $node->sql(
  q{SELECT name FROM pg_settings WHERE name IN ('force_parallel_mode', 'debug_parallel_query')});
my $version = $node->sql('SHOW server_version_num');

SKIP: {
  skip 'this minor release cannot assign a setting in parallel mode', 4
    if grep { $version > $_ - 100 && $version < $_ } 150009, 160005, 170001;
  for my $workers (0, 1) {
    my $query = "SET $force_parallel = on; SET max_parallel_workers = $workers;"
      . 'SELECT settings_once_loaded(letter) FROM one_row';
    my $where = $workers ? 'a worker' : 'a leader';
    is_deeply([ $node->session->attempt($query) ], [ '1MB off', '' ], "the file's values, in $where");
    is_deeply(
      [ $node->session->attempt("SET learned_dict.cache_size = '2MB'; $query") ],
      [ '2MB off', '' ],
      "the session's, in $where");
  }
}

$node->stop_ok;
done_testing;
