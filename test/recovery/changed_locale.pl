# The C library's order changes under built indexes, as it may in an upgrade of the system.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Node;
use PostgreSQL::Test::Utils qw(system_or_bail);
use Test::More;

my $locales = $ENV{LOCPATH};
my $own     = PostgreSQL::Test::Utils::tempdir;
local $ENV{LOCPATH} = "$own:$locales";

sub make_locale_like ($name) {
  system_or_bail('cp', '-rT', "$locales/$name", "$own/xx_XX.UTF-8");
  return;
}

make_locale_like('en_US.UTF-8');
my $node = LearnedDict::Node->launch('node', statement_timeout => "$ENV{PG_TEST_TIMEOUT_DEFAULT}s");
$node->sql(<<~'SQL');
  CREATE COLLATION changing (locale = 'xx_XX.UTF-8');
  CREATE FUNCTION word(n int) RETURNS text LANGUAGE sql RETURN translate(left(md5(n::text), 9), '0123456789', 'chchchiz -');
  CREATE TABLE t (k text COLLATE changing, v int) WITH (vacuum_index_cleanup = on);
  INSERT INTO t SELECT word(n), n FROM generate_series(1, 10000) n;
  CREATE INDEX t_k ON t USING learned_bin (k) WITH (fillfactor = 20);
  INSERT INTO t SELECT word(n), n FROM generate_series(10001, 12000) n;

  -- Goes on after each error that asks for REINDEX.
  CREATE PROCEDURE try_each(template text, first int, last int) LANGUAGE plpgsql AS $$
  BEGIN
    FOR n IN first .. last LOOP
      BEGIN
        EXECUTE format(template, word(n), n);
      EXCEPTION WHEN index_corrupted THEN
        IF SQLERRM !~ 'is out of order' THEN RAISE; END IF;
      END;
    END LOOP;
  END $$
  SQL
$node->index_ok('t_k', 'the index is sound in English');

sub restart_with ($name) {
  $node->stop;
  make_locale_like($name);
  $node->start;
  return;
}

# Only in the old order can the entries be counted.
restart_with('cs_CZ.UTF-8');
$node->sql('DELETE FROM t WHERE v % 3 = 0; VACUUM t');
restart_with('en_US.UTF-8');
is($node->stat_of('t_k', 'entries'), 8000, 'a VACUUM in Czech leaves just the live entries');
$node->index_ok('t_k', 'and in their places');
restart_with('cs_CZ.UTF-8');

my $session = $node->session;
like(
  $session->error_of("SELECT learned_bin_verify('t_k')"),
  qr/index "t_k" is out of order.*\nDETAIL:.*collation library.*\nHINT:.*REINDEX/,
  'in Czech, verify asks for REINDEX');
for my $kind (qw(forward index_only bitmap)) {
  is($session->error_of(<<~"SQL"), '', "$kind scans end");
    BEGIN;
    SELECT allow_only('$kind');
    CALL try_each('SELECT count(*) FROM t WHERE k = %L', 1, 200);
    CALL try_each('SELECT k FROM t WHERE k > %L ORDER BY k', 1, 10);
    CALL try_each('SELECT k FROM t WHERE k < %L ORDER BY k DESC', 1, 10);
    COMMIT
    SQL
}
is($session->error_of(q{CALL try_each('INSERT INTO t SELECT %L, %s FROM generate_series(1, 20)', 12001, 14000)}),
  '', 'inserts end');
$node->sql('DELETE FROM t WHERE v % 5 > 0; VACUUM t');
my $rows = $node->sql('SELECT count(v) FROM t');
is($node->sql("SELECT reltuples FROM pg_class WHERE relname = 't_k'"), $rows, 'VACUUM meets the new entries too');
like($session->error_of("SELECT learned_bin_stats('t_k')"), qr/is out of order/, 'the stats give no false count');
$node->sql('REINDEX INDEX t_k');
$node->index_ok('t_k', 'REINDEX mends it');

$node->stop_ok;
done_testing;
