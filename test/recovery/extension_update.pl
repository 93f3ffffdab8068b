# The library serves a database whose extension is still at 0.1.0, and the update leads to what a
# new installation has.
use strict;
use warnings;
use experimental 'signatures';

use File::Basename qw(dirname);
use LearnedDict::Node;
use LearnedDict::Run        qw(leaf_kinds);
use PostgreSQL::Test::Utils qw(slurp_file);
use Test::More;

my $VERSION = q{SELECT extversion FROM pg_extension WHERE extname = 'learned_dict'};
my $MEMBERS = <<~'SQL';
  SELECT pg_describe_object(classid, objid, 0), obj_description(objid, classid::regclass::name),
         CASE classid WHEN 'pg_proc'::regclass THEN pg_get_functiondef(objid) END
  FROM pg_depend JOIN pg_extension extension ON extension.oid = refobjid
  WHERE deptype = 'e' AND extname = 'learned_dict' ORDER BY 1
  SQL

my $node = LearnedDict::Node->create('node');
$node->start;
$node->sql(q{CREATE EXTENSION learned_dict VERSION '0.1.0';}
    . slurp_file(dirname(__FILE__) . '/lib/LearnedDict/functions.sql'));

sub works_ok ($when) {
  for my $leaf (leaf_kinds) {
    $node->sql(<<~"SQL");
      CALL append_rows('$leaf', 3000);
      DELETE FROM $leaf WHERE hashint8(k) % 3 = 0;
      VACUUM ANALYZE $leaf;
      SELECT learned_bin_rebuild('${leaf}_k')
      SQL
    $node->index_ok("${leaf}_k", "$leaf, $when: the index is sound");
    my $rows = $node->sql("SELECT count(*) FROM $leaf");
    is($node->stat_of("${leaf}_k", 'entries'), $rows, "$leaf, $when: the statistics count it");
    is($node->sql("SELECT sum(entries) FROM learned_bin_bins('${leaf}_k')"),
      $rows, "$leaf, $when: so do the bins");
  }
  return;
}

$node->sql("CALL create_indexed('$_', 5000, 'leaf = $_')") for leaf_kinds;
is($node->sql($VERSION), '0.1.0', 'the first release can be installed');
works_ok('before the update');

$node->sql('ALTER EXTENSION learned_dict UPDATE');
is($node->sql($VERSION), '0.2.0', 'it updates');
works_ok('after the update');

my $updated = $node->sql($MEMBERS);
$node->sql('DROP EXTENSION learned_dict CASCADE; CREATE EXTENSION learned_dict');
is($node->sql($VERSION), '0.2.0',  'a new installation has the same version');
is($node->sql($MEMBERS), $updated, 'and the same objects');

$node->stop_ok;
done_testing;
