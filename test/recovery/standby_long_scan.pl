# A long index-only scan on a standby hands its rows to the executor directly. It must still look up
# those that it copied before VACUUM was replayed, though their pages are all-visible by then.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Node;
use Test::More;

my $primary = LearnedDict::Node->launch('primary');
my $standby = $primary->launch_standby('standby', max_standby_streaming_delay => 0);

my %columns_of = (narrow => 'k', wide => 'k, v');

# The scans pause at row 700, on a table page that keeps its rows, in a batch that reaches past 760.
for my $table (sort keys %columns_of) {
  $primary->sql(<<~"SQL");
    CREATE TABLE $table (k bigint, v int) WITH (fillfactor = 10, vacuum_truncate = off);
    INSERT INTO $table SELECT n, n FROM generate_series(1, 1500) n;
    CREATE INDEX ${table}_k ON $table USING learned_bin ($columns_of{$table});
    VACUUM FREEZE $table;
    DELETE FROM $table WHERE k > 750 AND k % 10 <> 0
    SQL
}
$standby->catch_up;

my %session_of;
for my $table (sort keys %columns_of) {
  my $session = $session_of{$table} = $standby->session;
  my $query   = "SELECT k FROM $table ORDER BY k";
  $session->sql("BEGIN; SELECT force_plan('${table}_k', 'index_only', '$query')");
  $session->sql("DECLARE paused CURSOR FOR $query; MOVE 700 IN paused");
}

$primary->sql("VACUUM $_") for keys %columns_of;
$standby->catch_up;

my $expected = join "\n", grep { $_ <= 750 || $_ % 10 == 0 } 701 .. 1500;
for my $table (sort keys %columns_of) {
  is($standby->stat_of("${table}_k", 'entries'), 825, "$table: VACUUM has removed the entries");
  is($session_of{$table}->sql('FETCH ALL FROM paused'), $expected, "$table: no deleted row returns");
}

$standby->stop_ok;
$primary->stop_ok;
done_testing;
