# The plan nodes find totals that no writer changes, on a primary and on its standby, while rows move
# from key to key and VACUUM keeps making pages all-visible again.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Churn qw(%WRITER_SETTINGS unlocked_rows);
use LearnedDict::Node;
use LearnedDict::Pgbench;
use LearnedDict::Run     qw(repeats);
use LearnedDict::Variant qw(teams variants);
use Test::More;

my $KEYS = 20;
my $ROWS = 20_000;

my @variants = grep { $_->shape !~ /long|bulky/ } variants('bfe grouped', 'splay uuid', 'bfe czech');

my $primary = LearnedDict::Node->launch('primary');
$primary->add_node_checks;
$primary->sql(<<~"SQL");
  CREATE SEQUENCE steps;
  CREATE FUNCTION check_totals(tab text) RETURNS void LANGUAGE plpgsql AS \$\$
  DECLARE
    keys text := (SELECT string_agg(name, ', ' ORDER BY place) FROM columns_of((tab || '_k')::regclass)
                  WHERE descends IS NOT NULL);
    total record;
    found text[];
  BEGIN
    FOR total IN SELECT node, format(query, tab, keys) AS query, expected FROM (VALUES
      ('Aggregate', 'SELECT sum(num_nonnulls(ROW(%2\$s))) FROM %1\$s', $ROWS + 1),
      ('Count', 'SELECT count(*) FROM %s', $ROWS + 1),
      ('Count', 'SELECT sum(n) FROM (SELECT count(*) FROM %s GROUP BY %s) _(n)', $ROWS + 1),
      ('Distinct', 'SELECT count(*) FROM (SELECT DISTINCT %2\$s FROM %1\$s) _', $KEYS + 1),
      ('Join', 'SELECT count(*) FROM %s_keys JOIN %1\$s USING (%s)', $ROWS + 1),
      ('Join', 'SELECT sum(v) FROM %s_keys JOIN %1\$s USING (%s)', $ROWS - $KEYS)) _(node, query, expected)
    LOOP
      found := rows_by(total.node, total.query);
      IF found <> ARRAY[ROW(total.expected)::text] THEN
        RAISE '% gives % in place of % for: %', total.node, found, total.expected, total.query;
      END IF;
    END LOOP;
  END \$\$
  SQL

# One row of each key stays, with a v of 0. Another wanders alone among higher keys.
$primary->sql(<<~"SQL") for @variants;
  CREATE TABLE $_ (k bigint, v int @{[ $_->more_columns ]}) WITH (vacuum_truncate = off);
  INSERT INTO $_ SELECT n / ($ROWS / $KEYS), sign(n % ($ROWS / $KEYS)) FROM generate_series(0, $ROWS) n;
  CREATE INDEX ${_}_k ON $_ @{[ $_->using('fillfactor = 20') ]};
  CREATE TABLE ${_}_keys (k bigint @{[ $_->more_columns ]});
  INSERT INTO ${_}_keys SELECT generate_series(0, 2 * $KEYS);
  VACUUM ANALYZE $_, ${_}_keys
  SQL

sub writer_scripts ($variant) {
  my $some    = unlocked_rows($variant, $variant->between(':old', ':old') . ' AND v = 1 LIMIT 30');
  my $loner   = unlocked_rows($variant, $variant->between($KEYS, 2 * $KEYS));
  my @scripts = (
    [ 3, "UPDATE $variant SET k = :new WHERE $some" ],
    [ 3, "WITH gone AS (DELETE FROM $variant WHERE $some RETURNING v) INSERT INTO $variant SELECT :new, v FROM gone" ],
    [ 3, "UPDATE $variant SET k = $KEYS + :new WHERE $loner" ],
    [ 2, "BEGIN; INSERT INTO $variant SELECT :old + :new, 1 FROM generate_series(1, 30); ROLLBACK" ],
    [ 4, "VACUUM (SKIP_LOCKED, INDEX_CLEANUP ON) $variant" ]);
  my $draws = join '', map { "\\set $_ random(0, $KEYS - 1)\n" } qw(old new);
  return map { [ $_->[0], "$draws$_->[1];\nSELECT nextval('steps');" ] } @scripts;
}

# On a conflict replay waits for the reader, so no error has an excuse.
my $standby = $primary->launch_standby('standby', max_standby_streaming_delay => -1);

for my $team (teams(@variants)) {
  for my $server ($primary, $standby) {
    my $name    = $server->name;
    my $writers = LearnedDict::Pgbench->start(
      $primary,
      clients  => 2,
      scripts  => [ map { writer_scripts($_) } @$team ],
      settings => \%WRITER_SETTINGS);
    $writers->advance(50);
    my $position = sub { $server->lsn($server == $standby ? 'replay' : 'insert') };
    my $start    = $position->();
    my $readers  = LearnedDict::Pgbench->start(
      $server,
      clients      => 2,
      transactions => @$team * repeats(8, 50),
      scripts      => [ map { [ 1, "SELECT check_totals('$_')" ] } @$team ]);
    is($readers->finish, '', "$name: the totals hold");
    isnt($position->(), $start, "$name: writes went on meanwhile");
    is($writers->stop, '', "$name: the writers met no error");
  }
}

$primary->sql("VACUUM $_") for @variants;
$standby->catch_up;
for my $variant (@variants) {
  cmp_ok(
    $standby->sql(<<~"SQL"), '>', $ROWS / 2, "$variant: the standby counts in the index");
      CALL favour('Count');
      SELECT node -> 'Rows Counted in Index'
      FROM checked_run('SELECT count(*) FROM $variant'), custom_scans_of(plan) node
      SQL
  $standby->index_ok("${variant}_k", "$variant: the index is sound");
}

$standby->stop_ok;
$primary->stop_ok;
done_testing;
