# learned_bin_candidates() and its statements beside other sessions, and on a standby.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Node;
use Test::More;

my $LIST = q{SELECT string_agg(index::text, ' ') FROM learned_bin_candidates()};

my $primary = LearnedDict::Node->launch('primary');
my ($caller, $other, $writer) = map { $primary->session } 1 .. 3;
$primary->sql(<<~"SQL") for qw(a b c);
  CREATE TABLE $_ AS SELECT generate_series(1, 20000)::bigint AS k;
  CREATE INDEX ${_}_k ON $_ (k)
  SQL

$other->sql('CREATE TEMP TABLE private (k bigint PRIMARY KEY)');
is($caller->sql($LIST), 'a_k b_k c_k', "another session's temporary table is left out");
my $private = $other->sql(q{SELECT 'private'::regclass::oid});
like(
  $caller->error_of("SELECT learned_bin_candidates($private)"),
  qr/belongs to another session/,
  'and cannot be named');

$caller->sql("BEGIN; $LIST");
is($other->error_of('BEGIN; LOCK a, b, c NOWAIT; COMMIT'), '', 'no lock outlasts the call');
$caller->sql('COMMIT');

$other->sql('BEGIN; DROP TABLE a; DROP INDEX b_k');
$caller->begin_statement($LIST);
$caller->wait_until_blocked;
$other->sql('COMMIT');
is_deeply([ $caller->reply ], [ 'c_k', '' ], 'what is dropped during the call is passed over');

$primary->sql(<<~'SQL');
  CREATE TABLE parted (k bigint) PARTITION BY LIST (k);
  CREATE TABLE part PARTITION OF parted DEFAULT;
  CREATE INDEX parted_k ON parted (k);
  CREATE UNLOGGED TABLE unlogged AS TABLE c;
  CREATE INDEX unlogged_k ON unlogged (k);
  DELETE FROM c WHERE k % 4 > 0
  SQL
my $standby = $primary->launch_standby('standby');
$standby->catch_up;
my $advice = q{SELECT bytes, estimated_bytes, statements FROM learned_bin_candidates('c')};
is($standby->sql($advice), $primary->sql($advice), 'a standby gives the same advice');
is($standby->sql(q{SELECT estimated_bytes IS NULL FROM learned_bin_candidates('unlogged')}),
  't', 'but no estimate for an unlogged table');
$standby->stop_ok;

# Runs each statement beside an open write, and returns those that made a later write wait.
sub statements_that_hold_up_writes ($table) {
  my $statements = $primary->sql("SELECT unnest(statements) FROM learned_bin_candidates('$table')");
  my @found;
  for my $statement (split /\n/, $statements) {
    $other->sql("BEGIN; INSERT INTO $table VALUES (0)");
    $caller->begin_statement("$statement SET application_name = 'done'");
    $primary->wait_until(<<~"SQL");
      cardinality(pg_blocking_pids(pid)) > 0 OR application_name = 'done'
      FROM pg_stat_get_activity(@{[ $caller->pid ]})
      SQL
    push @found, $statement
      if $writer->error_of("BEGIN; LOCK $table IN ROW EXCLUSIVE MODE NOWAIT; COMMIT") ne '';
    $other->sql('COMMIT');
    is(($caller->reply)[1], '', $statement);
    $caller->sql('RESET application_name');
  }
  return \@found;
}

$primary->sql(q{COMMENT ON INDEX c_k IS 'kept'; ALTER TABLE c CLUSTER ON c_k});
is_deeply(statements_that_hold_up_writes('c'), [], 'a switch holds up no write');
$primary->index_ok('c_k', 'and the new index has the rows written meanwhile');
is_deeply(
  statements_that_hold_up_writes('parted'),
  [ 'CREATE INDEX parted_k_learned ON public.parted USING learned_bin (k);',
    'DROP INDEX public.parted_k;'
  ],
  'on a partitioned table, only the two statements that read no row do');

$primary->stop_ok;
done_testing;
