# Where a unique index breaks ON CONFLICT, creating it says so, and building it again does not.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Node;
use Test::More;

my $node    = LearnedDict::Node->launch('node');
my $session = $node->session;
my $UNIQUE  = 'CREATE UNIQUE INDEX t_k ON t USING learned_bin (k)';

sub warnings_of ($sql) {
  return scalar(() = $session->error_of($sql) =~ /WARNING: .* ON CONFLICT .*\nDETAIL: .*\nHINT:/g);
}

$session->sql('CREATE TABLE t (k int4); INSERT INTO t VALUES (1)');
my $on_creation = warnings_of($UNIQUE);
my $is_broken   = $session->error_of('INSERT INTO t VALUES (1) ON CONFLICT DO NOTHING') ? 1 : 0;
is($on_creation, $is_broken, 'CREATE warns if and only if ON CONFLICT then fails');

is(warnings_of($_), 0, "$_ does not warn")
  for 'REINDEX INDEX t_k', 'REINDEX INDEX CONCURRENTLY t_k', 'VACUUM FULL t', 'TRUNCATE t',
  'CREATE INDEX ON t USING learned_bin (k)', 'ALTER TABLE t ADD EXCLUDE USING learned_bin (k WITH =)';

is(warnings_of("DROP TABLE t; BEGIN; CREATE TABLE t (k int4); $UNIQUE; TRUNCATE t; REINDEX TABLE t; COMMIT"),
  $is_broken, 'nor do they in the transaction that created the index');
is(warnings_of(<<~'SQL'), $is_broken, 'a concurrent build warns even if it fails');
  DROP INDEX t_k;
  INSERT INTO t VALUES (1), (1);
  CREATE UNIQUE INDEX CONCURRENTLY t_k ON t USING learned_bin (k)
  SQL

$node->stop_ok;
done_testing;
