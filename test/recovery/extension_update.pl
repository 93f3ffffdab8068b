# The library serves a database whose extension is still at 0.1.0, and the update leads to what a
# new installation has.
use strict;
use warnings;
use experimental 'signatures';

use Digest::SHA    qw(sha256_hex);
use File::Basename qw(dirname);
use LearnedDict::Node;
use LearnedDict::Run        qw(leaf_kinds);
use PostgreSQL::Test::Utils qw(slurp_file);
use Test::More;

my $VERSION = q{SELECT extversion FROM pg_extension WHERE extname = 'learned_dict'};

# The extension's objects and all that hangs on them, with no OID.
my $CATALOG = <<~'SQL';
  WITH RECURSIVE objects AS (
    SELECT tableoid AS class, oid FROM pg_extension WHERE extname = 'learned_dict'
    UNION SELECT classid, objid FROM pg_depend, objects
    WHERE (refclassid, refobjid) = (class, oid) AND classid <> 'pg_class'::regclass)
  SELECT pg_describe_object(class, oid, 0), obj_description(oid, class::regclass::name),
         ARRAY(SELECT deptype::text || pg_describe_object(refclassid, refobjid, 0) FROM pg_depend
               WHERE (classid, objid) = (class, oid) ORDER BY 1),
         (SELECT (pg_get_functiondef(oid), proacl) FROM pg_proc p
          WHERE (p.tableoid, p.oid) = (class, objects.oid)),
         (SELECT (opcintype::regtype, opcdefault, opckeytype) FROM pg_opclass c
          WHERE (c.tableoid, c.oid) = (class, objects.oid)),
         (SELECT (extversion, extrelocatable, extconfig) FROM pg_extension e
          WHERE (e.tableoid, e.oid) = (class, objects.oid))
  FROM objects ORDER BY 1
  SQL

# What follows speaks for the databases of 0.1.0 only while its script is the one released.
is( sha256_hex(slurp_file(dirname(__FILE__) . '/../../sql/learned_dict--0.1.0.sql')),
  '75ca48d8f77149baa06f07736b33f90593051570d12227a61e66a15512d8b6e2',
  'the script of 0.1.0 is unchanged');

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
my $before = $node->sql($CATALOG);

# The update must find the extension where it is now.
$node->sql(<<~'SQL');
  CREATE SCHEMA moved;
  ALTER EXTENSION learned_dict SET SCHEMA moved;
  ALTER EXTENSION learned_dict UPDATE;
  ALTER EXTENSION learned_dict SET SCHEMA public
  SQL
is($node->sql($VERSION), '0.3.0', 'it updates');
works_ok('after the update');

my $updated = $node->sql($CATALOG);
for my $added ('function learned_bin_candidates', 'operator 3 (real, double precision)') {
  ok(index($before, $added) < 0 && index($updated, $added) >= 0, "the update adds $added");
}
$node->sql('DROP EXTENSION learned_dict CASCADE; CREATE EXTENSION learned_dict');
is($node->sql($VERSION), '0.3.0',  'a new installation has the same version');
is($node->sql($CATALOG), $updated, 'and the same catalog');

# Two functions get more columns in 0.3.0.
$node->sql(<<~'SQL');
  DROP EXTENSION learned_dict;
  CREATE EXTENSION learned_dict VERSION '0.2.0';
  CREATE TABLE watched AS SELECT generate_series(1, 100) AS k;
  CREATE INDEX watched_k ON watched USING learned_bin (k);
  CREATE INDEX ON watched (k);
  CREATE VIEW watcher AS SELECT entries FROM learned_bin_stats('watched_k')
  SQL
my $COLUMNS = q{SELECT count(*) FROM learned_bin_candidates('watched') c, json_each(to_json(c))};
is($node->sql($COLUMNS), 6, 'the advice of 0.2.0 has its columns');
$node->sql(
  'SET client_min_messages = error; SET log_min_messages = error; ALTER EXTENSION learned_dict UPDATE');
is($node->sql($COLUMNS),        8,   'and two more after the update');
is($node->sql('TABLE watcher'), 100, 'which a view on the old statistics outlives');
my $dump = PostgreSQL::Test::Utils::tempdir() . '/dump';
$node->command_ok([ 'pg_dump', '--format=custom', "--file=$dump", 'postgres' ], 'it is dumped');
$node->sql('CREATE DATABASE restored');
$node->command_ok([ 'pg_restore', '--single-transaction', '--dbname=restored', $dump ], 'and restored');
is($node->safe_psql('restored', 'TABLE watcher'), 100, 'with that view');

$node->stop_ok;
done_testing;
