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
  refused_ok($table, 'k, email',      qr/column "email".*SELECT learned_bin_add_type\('citext'\)/s);
  refused_ok($table, 'k, path',       qr/column "path".*SELECT learned_bin_add_type\('ltree'\)/s);
  refused_ok($table, '(path || path)', qr/in column 1.*SELECT learned_bin_add_type\('ltree'\)/s);
  refused_ok($table, 'place',         qr/column "place" of type point/);
  refused_ok($table, 'k text_ops',    qr/column "k" of type bigint/);
}

$node->stop_ok;
done_testing;
