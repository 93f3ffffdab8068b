# Inserts delete dead entries before VACUUM does. A standby's snapshot that needs one of them either
# keeps it there, through feedback, or is cancelled.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Node;
use LearnedDict::Variant qw(variants);
use Test::More;

my @variants = variants('bfe grouped', 'splay uuid', 'bfe text');

my $primary = LearnedDict::Node->launch('primary', wal_consistency_checking => 'generic');
my $standby = $primary->launch_standby('standby', max_standby_streaming_delay => 0);

my $ROWS = 3000;

# Nothing prunes table pages this empty, so only the index's own record can raise the conflict.
sub create_table ($table, $variant) {
  $primary->sql(<<~"SQL");
    CREATE TABLE $table (k bigint @{[ $variant->more_columns ]})
      WITH (fillfactor = 40);
    INSERT INTO $table SELECT spread(n) FROM generate_series(1, $ROWS) n;
    CREATE INDEX ${table}_k ON $table @{[ $variant->using ]};
    VACUUM FREEZE $table
    SQL
  return $table;
}

sub open_snapshot () {
  my $xid = $primary->sql('SELECT pg_current_xact_id()');
  $standby->catch_up;
  my $session = $standby->session;
  $session->sql('BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1');
  return ($session, $xid);
}

# No scan of the index takes part, so nothing is marked.
sub delete_half ($node, $table) {
  return $node->sql("DELETE FROM $table WHERE hashint8(k) % 2 = 0");
}

sub new_rows ($table) {
  return "INSERT INTO $table SELECT spread(n * 7 % $ROWS) + 1 FROM generate_series(1, $ROWS) n";
}

sub removed_from ($node, $table) {
  return $node->stat_of("${table}_k", "2 * $ROWS - entries");
}

sub check ($table) {
  return "SELECT compare_scans('${table}_k'), learned_bin_verify('${table}_k', true)";
}

my %tables;
for my $case (qw(off on newer undone promoted)) {
  $tables{$case} = [ map { create_table("${_}_$case", $_) } @variants ];
}

for my $table (@{ $tables{off} }) {
  my ($old) = open_snapshot;
  delete_half($primary, $table);
  $standby->catch_up;
  is($old->error_of(check($table)), '', "$table: the delete alone cancels nothing");
  $primary->sql(new_rows($table));
  $standby->replayed_exactly_ok("${table}_k", "$table: the standby has the same pages");
  cmp_ok(removed_from($standby, $table), '>', $ROWS / 4, "$table: inserts removed entries");
  like($old->error_of(check($table)), qr/conflict with recovery/, "$table: the snapshot is cancelled");
  $standby->index_ok("${table}_k", "$table: the standby's index is sound");
}

for my $table (@{ $tables{newer} }) {
  delete_half($primary, $table);
  my ($newer) = open_snapshot;
  $primary->sql(new_rows($table));
  $standby->catch_up;
  cmp_ok(removed_from($standby, $table), '>', $ROWS / 4, "$table: inserts removed entries");
  is($newer->error_of(check($table)), '', "$table: a snapshot from after the delete lives on");
}

for my $table (@{ $tables{undone} }) {
  my ($old) = open_snapshot;
  $primary->sql('BEGIN;' . new_rows($table) . '; ROLLBACK') for 1 .. 3;
  $standby->catch_up;
  cmp_ok($standby->stat_of("${table}_k", 'entries'), '<', 3 * $ROWS, "$table: entries were removed");
  is($old->error_of(check($table)), '', "$table: rows that were rolled back cancel nothing");
}

$standby->change_setting(hot_standby_feedback => 'on');
for my $table (@{ $tables{on} }) {
  my ($old, $xid) = open_snapshot;
  $primary->wait_until("xmin::text::bigint >= $xid FROM pg_replication_slots");
  delete_half($primary, $table);
  $primary->sql(new_rows($table));
  $standby->catch_up;
  is(removed_from($standby, $table), 0,  "$table: feedback keeps every entry");
  is($old->error_of(check($table)),  '', "$table: the snapshot finds its rows");
  $old->sql('COMMIT');
}

my ($survivor) = open_snapshot;
delete_half($primary, $_) for @{ $tables{promoted} };
$standby->catch_up;
$standby->promote;
for my $table (@{ $tables{promoted} }) {
  $standby->sql(new_rows($table));
  is(removed_from($standby, $table),    0,  "$table: the new primary keeps every entry");
  is($survivor->error_of(check($table)), '', "$table: the snapshot finds its rows");
}
$survivor->sql('COMMIT');
for my $table (@{ $tables{promoted} }) {
  $standby->sql(new_rows($table)) for 1, 2;
  cmp_ok(removed_from($standby, $table), '>', -2 * $ROWS, "$table: they go once it has ended");
  $standby->index_ok("${table}_k", "$table: the index is sound");
}

$standby->stop_ok;
$primary->stop_ok;
done_testing;
