# Replay tells no session that its copy of the directory is out of date.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Node;
use LearnedDict::Run qw(leaf_kinds scan_kinds);
use Test::More;

my $primary = LearnedDict::Node->launch('primary');
my $standby = $primary->launch_standby('standby');

# The first hop that fails refreshes the copy, so each index and kind of scan has its own session.
my %readers_of = map {
  ("${_}_k" => { map { $_ => $standby->session } scan_kinds })
} leaf_kinds;

sub readers_agree ($index, $name) {
  is($readers_of{$index}{$_}->error_of("SELECT compare_scans('$index', '{$_}')"),
    '', "$name: $_ scans agree")
    for scan_kinds;
  return;
}

sub count_warm_readers ($index) {
  my $is_warm =
    q{SELECT count(*) > 0 FROM pg_backend_memory_contexts WHERE name = 'learned_bin directory'};
  return scalar grep { $_->sql($is_warm) eq 't' } values %{ $readers_of{$index} };
}

for my $leaf (leaf_kinds) {
  my $index = "${leaf}_k";
  $primary->sql("CALL create_indexed('$leaf', 4000, 'leaf = $leaf, bins = 1, fillfactor = 10')");
  $standby->catch_up;
  readers_agree($index, "$leaf, at first");

  # A VACUUM that ends invalidates the copies, as it updates the index's statistics. This one stops
  # at the last leaf.
  my $thin_out = <<~"SQL";
    DELETE FROM $leaf WHERE hashint8(k) % 16 <> 0;
    SELECT set_config('learned_dict.fault', 'leaf-vacuumed:error:' || leaves - 1, false)
    FROM learned_bin_stats('$index');
    VACUUM $leaf
    SQL
  my @changes = (
    [
      'splits', 'leaves',
      "INSERT INTO $leaf SELECT spread(1000) + n FROM generate_series(1, 5000) n" ],
    [ 'a rebuild',       'rebuilds',                     "SELECT learned_bin_rebuild('$index')" ],
    [ 'merges',          'free_pages',                   $thin_out ],
    [ 'reuse',           '-free_pages',                  "CALL append_rows('$leaf', 2500)" ],
    [ 'a deeper bucket', 'directory_depth',              "CALL grow_to_leaves('$index', 410)" ],
    [ 'merges, a rebuild and reuse at once', 'rebuilds', <<~"SQL" ]);
      $thin_out;
      SELECT learned_bin_rebuild('$index');
      INSERT INTO $leaf SELECT spread(-n) FROM generate_series(1, 8000) n
      SQL
  for (@changes) {
    my ($change, $rising, $sql) = @$_;
    my $before = $primary->stat_of($index, $rising);
    unlike(
      $primary->session->error_of($sql),
      qr/ERROR: (?! error at fault point)/,
      "$leaf, $change: ran");
    $standby->catch_up;
    cmp_ok($standby->stat_of($index, $rising), '>', $before, "$leaf, $change: it happened");
    is(
      count_warm_readers($index),
      scalar(() = scan_kinds),
      "$leaf, $change: the readers still have their copies");
    readers_agree($index, "$leaf, $change");
    is($standby->session->error_of("SELECT learned_bin_verify('$index', true)"),
      '', "$leaf, $change: verified");
  }

  for my $command ("REINDEX INDEX $index", "REINDEX INDEX CONCURRENTLY $index", "TRUNCATE $leaf") {
    $primary->sql("$command; CALL append_rows('$leaf', 2000)");
    $standby->catch_up;
    readers_agree($index, $command);
  }
  $standby->index_ok($index, "$leaf: the index is sound at the end");
}

$standby->promote;
for my $leaf (leaf_kinds) {
  $readers_of{"${leaf}_k"}{forward}->sql("CALL append_rows('$leaf', 3000)");
  readers_agree("${leaf}_k", "$leaf, written to after promotion");
  $standby->index_ok("${leaf}_k", "$leaf: the index is sound after promotion");
}

$standby->stop_ok;
$primary->stop_ok;
done_testing;
