# An index that the first release wrote opens in this one. "make stored-indexes" made the files.
use strict;
use warnings;
use experimental 'signatures';

use IO::Uncompress::Gunzip qw(gunzip $GunzipError);
use LearnedDict::Damage    qw(%WORK);
use LearnedDict::Run       qw(leaf_kinds);
use LearnedDict::Specimen;
use Test::More;

my %ROWS  = (bfe => 64_000, splay => 3000);
my %DEPTH = (bfe => 2,      splay => 1);

my $specimen = LearnedDict::Specimen->launch;
my $node     = $specimen->node;

for my $leaf (leaf_kinds) {
  gunzip("$LearnedDict::Specimen::STORED/v1_$leaf.gz" => \my $stored) or die $GunzipError;
  # Of the other kind, so that it cannot pass for the stored one.
  $specimen->create($leaf eq 'bfe' ? 'splay' : 'bfe', $ROWS{$leaf});
  $specimen->rewrite(sub ($pages) { @$pages = ($stored) });

  is($node->stat_of('specimen_k', '(format_version, leaf)'), "(1,$leaf)", "$leaf: the stored index is in use");
  is( $node->stat_of('specimen_k', '(dead_entries > 0, free_pages > 0, bins, directory_depth)'),
    "(t,t,2100,$DEPTH{$leaf})",
    "$leaf: it has dead marks, free pages and its directory");
  is( $node->stat_of('specimen_k', 'entries - dead_entries'),
    $node->sql('SELECT count(*) FROM specimen'),
    "$leaf: it has an unmarked entry for each row");
  $node->index_ok('specimen_k', "$leaf: it is read correctly");

  $node->sql("$WORK{insert}; $WORK{vacuum}; SELECT learned_bin_rebuild('specimen_k')");
  $node->index_ok('specimen_k', "$leaf: it takes inserts, VACUUM and a rebuild");
}

$node->stop_ok;
done_testing;
