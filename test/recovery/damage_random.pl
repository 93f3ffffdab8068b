# Random bytes of random pages change. Nothing crashes or loops, and if verify passes, no row is lost.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Damage qw(%WORK damage_error long_entry_error);
use LearnedDict::Run    qw(leaf_kinds repeats);
use LearnedDict::Specimen;
use Test::More;

my $SERVER_HEADER_BYTES = 24;

my $LOST_ROWS = <<~'SQL';
  BEGIN;
  SELECT FROM allow_only('sequential');
  CREATE TEMPORARY TABLE expected ON COMMIT DROP AS SELECT ctid AS tid FROM specimen;
  SELECT replace(scan_query('specimen_k', 'forward', 'true'), 'hashtid(ctid)', 'ctid') AS query \gset
  SELECT FROM force_plan('specimen_k', 'forward', :'query');
  SELECT count(*) FROM (TABLE expected EXCEPT SELECT tid FROM (:query) found (key, tid)) lost;
  COMMIT
  SQL

# Most of a page is its hole, so this aims at the header or at a byte that is in use.
sub change_a_byte ($pages) {
  my $block = rand() < 0.1 ? 0 : int rand @$pages;
  my @places =
    rand() < 0.5
    ? ($SERVER_HEADER_BYTES .. 120)
    : grep { vec $pages->[$block], $_, 8 } $SERVER_HEADER_BYTES .. length($pages->[$block]) - 1;
  my $place = $places[ rand @places ];
  vec($pages->[$block], $place, 8) ^= rand() < 0.5 ? 1 << int rand 8 : 1 + int rand 255;
  return "$block:$place";
}

my $specimen = LearnedDict::Specimen->launch;

# A changed entry may name a place that the table does not have. A scan goes there, and so may an
# insert that looks for dead entries.
sub no_such_row ($session) {
  my $file = $session->sql("SELECT pg_relation_filepath('specimen')");
  return qr{ERROR:\ +(could\ not\ (read\ blocks?\ [\d.]+\ in|open)\ file\ "\Q$file\E[".]
                      |heap\ tid\ from\ index\ tuple\ .*\ in\ index\ "specimen_k")}x;
}

for my $variant (LearnedDict::Specimen::variants(leaf_kinds), LearnedDict::Specimen::general_variants) {
  my $caught = 0;
  # Only these entries hold compressed values.
  my $damage = join '|', damage_error(), $variant->shape =~ /noted|bulky/ ? long_entry_error() : ();
  for my $seed (1 .. repeats($variant->is_wide ? 5 : 15, 250)) {
    $specimen->create($variant, 3000);
    my @places;
    $specimen->rewrite(
      sub ($pages) {
        srand $seed;
        @places = map { change_a_byte($pages) } 0 .. $seed % 3;
      });
    my $name    = "$variant, seed $seed (@places)";
    my $session = $specimen->session;

    my $verdict = $session->error_of($WORK{verify_rows});
    if ($verdict eq '') {
      is($session->sql($LOST_ROWS), 0, "$name: verify passes, and no row is lost");
    } else {
      $caught++;
      like($verdict, qr/$damage/, "$name: verify");
    }
    my $no_such_row = no_such_row($session);
    like($session->error_of($WORK{scan}),
      qr/\A\z|$damage|$no_such_row|ERROR: +\w+ scan gives/, "$name: scan");
    like($session->error_of($WORK{insert}), qr/\A\z|$damage|$no_such_row/, "$name: insert");
    like($session->error_of($WORK{vacuum}), qr/\A\z|$damage/,              "$name: vacuum");
    is($session->error_of($WORK{reindex}), '', "$name: REINDEX mends it");
  }
  cmp_ok($caught, '>', 0, "$variant: the changes reach the index");
}

$specimen->node->stop_ok;
done_testing;
