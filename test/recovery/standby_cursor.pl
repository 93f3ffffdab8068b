# A scan that pauses on a standby, while the primary deletes, vacuums and refills, stays right or is
# cancelled. Replay does not wait for its pin on the leaf.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Node;
use LearnedDict::Run     qw(scan_kinds);
use LearnedDict::Variant qw(variants);
use Test::More;

# A paused scan's table page must be clear of the doomed rows, so the keys keep the table's order.
my @variants = grep { $_->shape =~ /int8|covering|uuid|noted/ } variants('bfe covering', 'bfe noted');

# Each paused scan has a connection.
my $primary = LearnedDict::Node->launch('primary', max_connections => 20 + 10 * @variants);
my $standby = $primary->launch_standby('standby', max_standby_streaming_delay => 0);

# count(*) cannot pause between fetches, so it waits at a gate on its first row.
$primary->sql(<<~'SQL');
  CREATE FUNCTION pass_gate(gate int) RETURNS boolean LANGUAGE plpgsql VOLATILE COST 1 AS $$
  BEGIN
    PERFORM pg_advisory_xact_lock_shared(gate);
    RETURN true;
  END $$
  SQL

my %GATE_AT = (vacuumed => 1, refilled => 2);

# The rows at each end stay, on pages of their own: a scan paused there pins no table page that
# replay wants, though its batch reaches well into the doomed rows.
sub create_table ($table, $variant) {
  $primary->sql(<<~"SQL");
    CREATE TABLE $table (k bigint @{[ $variant->more_columns ]})
      WITH (fillfactor = 10, vacuum_truncate = off);
    INSERT INTO $table SELECT spread(n) FROM generate_series(1, 3000) n;
    CREATE INDEX ${table}_k ON $table @{[ $variant->using('fillfactor = 30') ]};
    VACUUM FREEZE $table
    SQL
  return $table;
}

sub delete_middle (@tables) {
  my $deletes = join '',
    map { "DELETE FROM $_ WHERE k BETWEEN spread(50) AND spread(2950) AND hashint8(k) % 10 <> 0;" }
    @tables;
  return $primary->sql("BEGIN; $deletes SELECT pg_current_xact_id(); COMMIT");
}

sub sequential_answer ($index, $kind) {
  my $session = $standby->session;
  my $query   = $session->sql("SELECT scan_query('$index', '$kind', 'true')");
  $session->sql("BEGIN; SELECT force_plan('$index', 'sequential', '$query')");
  return $session->sql($query);
}

# Each scan is paused twice: one resumes after the vacuum, and one after the refill.
sub pause_scans ($gatekeeper, @tables) {
  my %scans_at;
  $gatekeeper->sql("SELECT pg_advisory_lock($_)") for values %GATE_AT;
  for my $table (@tables) {
    my $has_key  = ($table =~ /uuid/ ? 'u' : 'k') . ' IS NOT NULL';
    my %expected = map { $_ => sequential_answer("${table}_k", $_) } scan_kinds;
    for my $stage (keys %GATE_AT) {
      for my $kind (scan_kinds) {
        my $session = $standby->session;
        my $filter  = $kind eq 'count' ? "pass_gate($GATE_AT{$stage})" : $has_key;
        my $query   = $session->sql("SELECT scan_query('${table}_k', '$kind', '$filter')");
        $session->sql("BEGIN; SELECT force_plan('${table}_k', '$kind', '$query')");
        my %scan =
          (name => "$table, $stage, $kind", session => $session, expected => $expected{$kind});
        if ($kind eq 'count') {
          $session->begin_statement($query);
          $session->wait_until_blocked;
        } else {
          $scan{first_row} = $session->sql("DECLARE paused CURSOR FOR $query; FETCH 1 FROM paused");
        }
        push @{ $scans_at{$stage} }, \%scan;
      }
    }
  }
  return %scans_at;
}

# Returns the scan's rows and its error.
sub resume ($scan) {
  return $scan->{session}->reply unless defined $scan->{first_row};
  my ($rest, $error) = $scan->{session}->attempt('FETCH ALL FROM paused');
  return ("$scan->{first_row}\n$rest", $error);
}

# All are made first, because feedback could keep VACUUM from freezing their rows.
my %tables_for;
for my $feedback ('off', 'on') {
  for my $deleted ('before', 'after') {
    $tables_for{$feedback}{$deleted} =
      [ map { create_table("${_}_feedback_${feedback}_deleted_$deleted", $_) } @variants ];
  }
}

for my $feedback ('off', 'on') {
  $standby->change_setting(hot_standby_feedback => $feedback);
  # Before or after the scans take their snapshots.
  for my $deleted ('before', 'after') {
    my @tables      = @{ $tables_for{$feedback}{$deleted} };
    my $must_cancel = $feedback eq 'off' && $deleted eq 'after';
    my $must_keep   = $feedback eq 'on'  && $deleted eq 'after';

    my $last_writer =
      $deleted eq 'before' ? delete_middle(@tables) : $primary->sql('SELECT pg_current_xact_id()');
    $standby->catch_up;
    my $gatekeeper = $standby->session;
    my %scans_at   = pause_scans($gatekeeper, @tables);
    $primary->wait_until("xmin::text::bigint > $last_writer FROM pg_replication_slots")
      if $feedback eq 'on';
    delete_middle(@tables) if $deleted eq 'after';

    for my $stage ('vacuumed', 'refilled') {
      for my $table (@tables) {
        if ($stage eq 'refilled') {
          $primary->sql("INSERT INTO $table SELECT spread(n) + 1 FROM generate_series(51, 2949) n");
          next;
        }
        $primary->sql("VACUUM $table");
        is(
          $primary->stat_of(
            "${table}_k", $must_keep ? 'entries = 3000' : 'entries < 600 AND free_pages > 0'),
          't',
          "$table: VACUUM removed " . ($must_keep ? 'nothing' : 'entries and leaves'));
      }
      $standby->catch_up;
      $gatekeeper->sql("SELECT pg_advisory_unlock($GATE_AT{$stage})");
      for my $scan (@{ delete $scans_at{$stage} }) {
        my ($rows, $error) = resume($scan);
        if ($must_cancel) {
          like($error, qr/conflict with recovery/, "$scan->{name}: cancelled");
        } else {
          ok($error eq '' && $rows eq $scan->{expected}, "$scan->{name}: right") or diag $error;
        }
      }
    }
    $standby->index_ok("${_}_k", "$_: the index is sound") for @tables;
  }
}

$standby->stop_ok;
$primary->stop_ok;
done_testing;
