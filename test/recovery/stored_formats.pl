# An index of each format opens in this release. "make stored-indexes" made the files.
use strict;
use warnings;
use experimental 'signatures';

use IO::Uncompress::Gunzip qw(gunzip $GunzipError);
use LearnedDict::Damage    qw(%WORK);
use LearnedDict::Run       qw(leaf_kinds);
use LearnedDict::Specimen;
use LearnedDict::Variant;
use PostgreSQL::Test::Utils qw(slurp_file);
use Test::More;

my %ROWS   = (bfe => 64_000, splay => 3000, bfe_wide => 14_000, splay_wide => 3000, bfe_general => 14_000);
my %DEPTH  = (bfe => 2,      splay => 1,    bfe_wide => 2,      splay_wide => 2,    bfe_general => 2);
my $LATEST = 2;

# Each has a version, its feature bits, and the name of its file.
sub formats_of ($leaf, $family) {
  return [ 2, 4, "v2_features4_$leaf" ] if $family eq 'general';
  return [ 2, 1, "v2_${leaf}_wide" ], [ 2, 3, "v2_features3_$leaf" ] if $family eq 'wide';
  return [ 1, 0, "v1_$leaf" ], [ 2, 0, "v2_$leaf" ], [ 2, 2, "v2_features2_$leaf" ];
}

my $specimen = LearnedDict::Specimen->launch;
my $node     = $specimen->node;

# How many pages have any of these bits of LeafForm.
sub pages_with ($stored, $bits) {
  return scalar grep { unpack('x26 S', $_) & $bits } unpack '(a8192)*', $stored;
}

for my $variant (LearnedDict::Specimen::variants(leaf_kinds), LearnedDict::Specimen::general_variants) {
  my ($leaf, $family) = ($variant->leaf, $variant->family);
  my $set = $family eq 'narrow' ? $leaf : "${leaf}_$family";
  for my $format (formats_of($leaf, $family)) {
    my ($version, $features, $name) = @$format;
    gunzip("$LearnedDict::Specimen::STORED/$name.gz" => \my $stored) or die $GunzipError;
    # Of the other kind if there is one, so that it cannot pass for the stored one.
    my $other = $leaf eq 'bfe' && $family ne 'general' ? 'splay' : 'bfe';
    $specimen->create(LearnedDict::Variant->new($other, $variant->shape), $ROWS{$set});
    if ($version >= 2) {
      $node->sql(slurp_file("$LearnedDict::Specimen::STORED/thin.sql"));
      ok(pages_with($stored, 0x7fff), "$name: it has gone entries") if $set !~ /splay_wide|general/;
      ok(pages_with($stored, 0x8000), "$name: it has tagged tails") if $set eq 'bfe';
    }
    is(unpack('x40 L', $stored), $features, "$name: it names the features it needs");
    $specimen->rewrite(sub ($pages) { @$pages = ($stored) });

    is( $node->stat_of('specimen_k', '(dead_entries > 0, free_pages > 0, bins, directory_depth)'),
      sprintf('(t,t,%d,%d)', $family eq 'general' ? 1 : 2100, $DEPTH{$set}),
      "$name: it has dead marks, free pages and its directory");
    is( $node->stat_of('specimen_k', 'entries - dead_entries'),
      $node->sql('SELECT count(*) FROM specimen'),
      "$name: it has an unmarked entry for each row");
    $node->index_ok('specimen_k', "$name: it is read correctly");
    is($node->stat_of('specimen_k', '(format_version, leaf)'),
      "($version,$leaf)", "$name: the stored index is in use, and reading leaves its format alone");

    if ($version < $LATEST) {
      my $writer = $node->session;
      like(
        $writer->error_of("SET learned_dict.fault = 'format-raised:error'; $WORK{insert}"),
        qr/error at fault point/,
        "$name: the first write stops at the new format");
      is($node->stat_of('specimen_k', 'format_version'), $LATEST, "$name: which stays");
    }
    $node->sql("$WORK{insert}; $WORK{vacuum}; SELECT learned_bin_rebuild('specimen_k')");
    $node->index_ok('specimen_k', "$name: it takes inserts, VACUUM and a rebuild");
  }
}

# The last index is replaced by an old one again, for a crash as its format is raised.
my ($leaf) = leaf_kinds;
gunzip("$LearnedDict::Specimen::STORED/v1_$leaf.gz" => \my $oldest) or die $GunzipError;
$specimen->create(LearnedDict::Variant->new($leaf, 'int8'), $ROWS{$leaf});
$node->sql('CHECKPOINT');
$specimen->rewrite(sub ($pages) { @$pages = ($oldest) });
$node->psql('postgres', "SET learned_dict.fault = 'format-raised:crash'; $WORK{vacuum}");
$node->recover_from_own_crash;
is($node->stat_of('specimen_k', 'format_version'), $LATEST, 'VACUUM raises the format, for good');
$node->index_ok('specimen_k', 'the index is sound after that crash');

$node->stop_ok;
done_testing;
