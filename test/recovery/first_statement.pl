# An error about a column's class gives the column and the remedy, even in a session that has not
# loaded the module before. Each statement here has a session of its own.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Node;
use Test::More;

my $node = LearnedDict::Node->launch('node');
$node->sql(<<~'SQL');
  CREATE EXTENSION citext;
  CREATE EXTENSION ltree;
  CREATE TABLE t (k int8, email citext, path ltree, place point);
  CREATE TABLE parted (LIKE t) PARTITION BY HASH (k)
  SQL

sub refused_ok ($table, $columns, $error) {
  my (undef, undef, $said) =
    $node->psql('postgres', "CREATE INDEX ON $table USING learned_bin ($columns)");
  like($said, $error, "$table ($columns) is refused");
  return;
}

for my $table (qw(t parted)) {
  refused_ok($table, 'k, email',      qr/column "email".*learned_bin_add_type\('\S+\.citext'::pg_catalog.regtype\)/s);
  refused_ok($table, 'k, path',       qr/column "path".*SELECT \S+\.learned_bin_add_type\('\S+\.ltree'::pg_catalog.regtype\)/s);
  refused_ok($table, '(path || path)', qr/in column 1.*SELECT \S+\.learned_bin_add_type\('\S+\.ltree'::pg_catalog.regtype\)/s);
  refused_ok($table, 'place',         qr/column "place" of type point/);
  refused_ok($table, 'k text_ops',    qr/column "k" of type bigint/);
}

# The names mean what they do to the statement, though the server acts as the table's owner by then.
$node->sql(<<~'SQL');
  CREATE ROLE keeper;
  CREATE SCHEMA AUTHORIZATION CURRENT_USER;
  CREATE TABLE t (path text);
  ALTER TABLE t OWNER TO keeper;
  ALTER TABLE public.t OWNER TO keeper
  SQL
for my $index ('t USING learned_bin (path)', 'public.t USING learned_bin (email text_pattern_ops)',
  'public.t USING learned_bin (k pg_catalog.int8_ops)') {
  is(($node->psql('postgres', "CREATE INDEX ON $index"))[2], '', "$index is accepted");
}

$node->stop_ok;
done_testing;
