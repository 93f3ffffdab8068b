# Logical decoding may still read old rows of a user_catalog_table. So when an insert deletes their
# entries, a standby gives up its logical slot, as it does for a btree. Other tables spare the slot.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Node;
use LearnedDict::Run        qw(wait_for);
use LearnedDict::Variant    qw(variants);
use PostgreSQL::Test::Utils qw(slurp_file);
use Test::More;

my $primary = LearnedDict::Node->launch('primary', wal_level => 'logical');
plan skip_all => 'a standby has logical slots only from PostgreSQL 16'
  if $primary->sql('SHOW server_version_num') < 160000;
my $standby = $primary->launch_standby('standby', hot_standby_feedback => 'off');

my $ROWS = 3000;

# A new slot waits for the primary to log its running transactions.
sub create_slot ($slot) {
  $standby->catch_up;
  my $session = $standby->session;
  $session->begin_statement("SELECT pg_create_logical_replication_slot('$slot', 'pgoutput')");
  wait_for(
    "the slot $slot",
    sub {
      $primary->sql('SELECT pg_log_standby_snapshot()');
      return slot_has($slot, 'confirmed_flush_lsn IS NOT NULL');
    });
  $session->reply;
  return;
}

sub slot_has ($slot, $condition) {
  return $standby->sql("SELECT $condition FROM pg_replication_slots WHERE slot_name = '$slot'") eq 't';
}

sub is_lost ($slot) {
  $standby->catch_up;
  return slot_has($slot, 'conflicting');
}

# The server logs which record it was replaying, and that tells an index's deletion from pruning.
sub record_that_invalidated ($slot) {
  my ($record) = slurp_file($standby->logfile) =~
    /invalidating obsolete replication slot "$slot"\n.*DETAIL:.*\n.*CONTEXT: +WAL redo at \S+ for (.*)/;
  return $record // '';
}

# Deletes half the rows under a new slot with the table's name, and fills the leaves. Nothing prunes
# table pages this empty. The scan marks the dead entries, without which a btree would keep them.
sub delete_and_insert ($table, $columns, $using, $is_catalog) {
  $primary->sql(<<~"SQL");
    CREATE TABLE $table (k bigint $columns) WITH (fillfactor = 40, user_catalog_table = $is_catalog);
    INSERT INTO $table SELECT spread(n) FROM generate_series(1, $ROWS) n;
    CREATE INDEX ${table}_k ON $table $using;
    VACUUM FREEZE $table
    SQL
  create_slot($table);
  $primary->sql(<<~"SQL");
    DELETE FROM $table WHERE hashint8(k) % 2 = 0;
    SET enable_seqscan = off;
    SET enable_bitmapscan = off;
    SELECT count(ctid) FROM $table WHERE k IS NOT NULL
    SQL
  ok(!is_lost($table), "$table: the delete alone leaves the slot valid");
  $primary->sql(
    "INSERT INTO $table SELECT spread(n * 7 % $ROWS) + 1 FROM generate_series(1, $ROWS) n");
  $standby->catch_up;
  return;
}

sub drop_slot ($slot) {
  return $standby->sql("SELECT pg_drop_replication_slot('$slot')");
}

delete_and_insert('btree', '', '(k)', 'true');
ok(is_lost('btree'), 'btree: deleting entries invalidates the slot');
like(record_that_invalidated('btree'), qr{^Btree/DELETE}, 'btree: by its own record');
drop_slot('btree');

for my $variant (variants('bfe grouped')) {
  for my $is_catalog (qw(false true)) {
    my $table = $is_catalog eq 'true' ? "${variant}_catalog" : "${variant}_ordinary";
    delete_and_insert($table, $variant->more_columns, $variant->using, $is_catalog);
    cmp_ok($standby->stat_of("${table}_k", "2 * $ROWS - entries"),
      '>', $ROWS / 4, "$table: inserts removed entries");
    if ($is_catalog eq 'true') {
      my $file = $primary->sql("SELECT pg_relation_filenode('${table}_k')");
      ok(is_lost($table), "$table: that invalidates the slot");
      like(
        record_that_invalidated($table),
        qr{^Btree/REUSE_PAGE: rel:? \d+/\d+/$file\b},
        "$table: by the index's own record");
    }
    else {
      ok(slot_has($table, 'NOT conflicting'), "$table: that leaves the slot valid");
    }
    drop_slot($table);
  }
}

$standby->stop_ok;
$primary->stop_ok;
done_testing;
