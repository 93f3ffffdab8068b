# An unlogged index writes no log, and starts again from its init fork after a crash or promotion.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Node;
use LearnedDict::Run qw(leaf_kinds);
use Test::More;

my $primary = LearnedDict::Node->launch('primary');
my $standby = $primary->launch_standby('standby');

for my $leaf (leaf_kinds) {
  $primary->sql(<<~"SQL");
    CREATE UNLOGGED TABLE $leaf (k bigint);
    CREATE INDEX ${leaf}_k ON $leaf USING learned_bin (k) WITH (leaf = $leaf, fillfactor = 30);
    CALL create_indexed('${leaf}_relogged', 3000, 'leaf = $leaf');
    ALTER TABLE ${leaf}_relogged SET UNLOGGED;
    CALL append_rows('${leaf}_relogged', 3000);
    ALTER TABLE ${leaf}_relogged SET LOGGED
    SQL

  my $start = $primary->flush_log;
  $primary->sql(
    "CALL append_rows('$leaf', 5000); DELETE FROM $leaf WHERE k < spread(2500); VACUUM $leaf");
  $primary->index_ok("${leaf}_k", "$leaf: the index is sound");
  my $end = $primary->flush_log;
  $primary->command_like(
    [ 'pg_waldump', '--path', $primary->data_dir, '--start', $start, '--end', $end ],
    qr/\A(?:rmgr: (?!Generic).*\n)+\z/,
    "$leaf: writes and reads log nothing of the index");
}

$primary->stop;
$primary->start;
is($primary->stat_of("${_}_k", 'entries > 2000'), 't', "$_: a clean restart keeps the entries")
  for leaf_kinds;
$standby->catch_up;
like(
  $standby->session->error_of("SELECT learned_bin_verify('${_}_k')"),
  qr/has no contents during recovery/,
  "$_: a standby refuses to verify it") for leaf_kinds;

$primary->crash_and_recover;
$standby->promote;
for my $leaf (leaf_kinds) {
  for ([ $primary, 'a crash' ], [ $standby, 'promotion' ]) {
    my ($node, $event) = @$_;
    is($node->stat_of("${leaf}_k", 'entries, leaf'), "0|$leaf", "$leaf: empty after $event");
    $node->sql("CALL append_rows('$leaf', 5000)");
    $node->index_ok("${leaf}_k", "$leaf: takes rows after $event");
    is($node->stat_of("${leaf}_relogged_k", 'entries'), 6000, "$leaf: SET LOGGED outlives $event");
    $node->index_ok("${leaf}_relogged_k", "$leaf: and that index is sound after $event");
  }
}

$standby->stop_ok;
$primary->stop_ok;
done_testing;
