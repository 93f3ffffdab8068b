# For each fault point, work that reaches it.
package LearnedDict::Faults;

use strict;
use warnings;
use experimental 'signatures';

use Exporter             qw(import);
use LearnedDict::Run     qw(quick_or_soak);
use LearnedDict::Variant qw(variants);

our @EXPORT_OK = qw(fault_cases);

my $FIXED_WIDTH = qr/^(bfe|splay)(_covering|_uuid|_grouped|_long)?$/;

# `points` gives the hits that the work can let pass and still reach each. `wide` gives the points
# that the quick form tries on wide keys too, each with a shape, and `general` those for the general
# family. `only` matches the variants' names. `any_leaf` says that no leaf is being changed at the
# points.
my @SCENARIOS = (
  {
    name   => 'split',
    work   => q{CALL append_rows('@table', 3000)},
    points => {
      'leaf-routed'    => 1500,
      'split-wanted'   => 3,
      'file-extending' => 3,
      'file-extended'  => 3,
      'split-prepared' => 3,
      'split-done'     => 3 },
    wide => { 'split-prepared' => 'uuid', 'split-done' => 'grouped' },
    general => { 'split-prepared' => 'text', 'split-done' => 'czech' } },
  {
    name   => 'split into a freed page',
    setup  => 'DELETE FROM @table WHERE k < spread(1500); VACUUM @table',
    work   => q{CALL append_rows('@table', 3000)},
    points => { 'page-reused' => 3, 'split-done' => 3 },
    wide   => { 'page-reused' => 'covering' },
    general => { 'page-reused' => 'noted' } },
  # A node has room for 405 short fences. With uuids in splay leaves, this work splits no node.
  {
    name    => 'split under a full node',
    only    => qr/^(bfe|splay)(_covering|_grouped)?$|bfe_uuid/,
    options => 'bins = 1',
    setup   => q{CALL grow_to_leaves('@table_k', 390)},
    work    => q{CALL append_rows('@table', 3000)},
    points  => { 'bucket-deepened' => 0, 'node-split' => 0 } },
  {
    name    => 'split under a node full of long fences',
    only    => qr/long/,
    options => 'bins = 1',
    rows    => 1000,
    work    => q{CALL append_rows('@table', 5000)},
    points  => { 'bucket-deepened' => 0,      'node-split' => 0 },
    wide    => { 'bucket-deepened' => 'long', 'node-split' => 'long' } },
  {
    name    => 'split under a node full of bulky fences',
    only    => qr/bulky/,
    rows    => 200,
    work    => q{CALL append_rows('@table', 5000)},
    points  => { 'bucket-deepened' => 0,       'node-split' => 0 },
    general => { 'bucket-deepened' => 'bulky', 'node-split' => 'bulky' } },
  # The keys crowd one part of the index, in no order. Leaves of the general family do not share.
  {
    name => 'sharing',
    only => qr/^bfe(_covering|_uuid|_grouped|_long)?$/,
    work => 'INSERT INTO @table SELECT spread(1000) + (hashint4(n) & 65535) * 30000::int8'
      . ' FROM generate_series(1, 4000) n',
    points => { 'share-wanted' => 1, 'share-prepared' => 1, 'share-done' => 1 },
    wide   => { 'share-prepared' => 'uuid', 'share-done' => 'grouped' } },
  {
    name    => 'early deletion',
    setup   => 'DELETE FROM @table WHERE hashint8(k) % 2 = 0',
    work    => 'INSERT INTO @table SELECT spread(n % 40 + 1) + 1 FROM generate_series(1, 3000) n',
    points  => { 'dead-entries-sought' => 1, 'dead-entries-announced' => 0 },
    wide    => { 'dead-entries-announced' => 'grouped' },
    general => { 'dead-entries-announced' => 'numeric' } },
  # New versions take the places of the old, which a splay leaf has no room to note.
  # With a uuid in the key, this work never takes that way.
  {
    name  => 'early deletion in place',
    only  => qr/^bfe(_covering|_grouped)?$/,
    setup => 'ALTER INDEX @table_k SET (fillfactor = 90); REINDEX INDEX @table_k;'
      . 'CREATE INDEX ON @table (v)',
    work => q{DO $$ BEGIN FOR n IN 1 .. 600 LOOP
      UPDATE @table SET v = v + 1 WHERE k = spread(n % 20 + 1); COMMIT; END LOOP; END $$},
    points => { 'dead-entries-removed' => 1 },
    wide   => { 'dead-entries-removed' => 'covering' } },
  {
    name   => 'vacuum in place',
    setup  => 'DELETE FROM @table WHERE hashint8(k) % 20 = 0',
    work   => 'VACUUM (INDEX_CLEANUP ON) @table',
    points => { 'leaf-vacuumed' => 5 },
    wide   => { 'leaf-vacuumed' => 'uuid' },
    general => { 'leaf-vacuumed' => 'array' } },
  {
    name   => 'vacuum',
    setup  => 'DELETE FROM @table WHERE hashint8(k) % 8 <> 0',
    work   => 'VACUUM @table',
    points => {
      'leaf-vacuumed'   => 9,
      'merge-wanted'    => 3,
      'merge-prepared'  => 3,
      'merge-done'      => 3,
      'rebuild-written' => 0 },
    wide => { 'merge-prepared' => 'covering', 'merge-done' => 'long' },
    general => { 'merge-prepared' => 'numeric', 'merge-done' => 'bulky' } },
  # So many bins that the directory takes five pages.
  {
    name     => 'rebuild',
    any_leaf => 1,
    only     => $FIXED_WIDTH,
    options  => 'bins = 8000',
    work     => q{SELECT learned_bin_rebuild('@table_k')},
    points   => {
      'rebuild-begun'        => 0,
      'file-extended'        => 3,
      'rebuild-page-written' => 3,
      'rebuild-written'      => 0,
      'rebuild-done'         => 0 },
    wide     => { 'rebuild-page-written' => 'long', 'rebuild-done' => 'uuid' } },
  # The general family has one bin, and long fences give it as many pages.
  {
    name    => 'rebuild of long fences',
    only    => qr/bulky/,
    rows    => 12_000,
    work    => q{SELECT learned_bin_rebuild('@table_k')},
    points  => { 'rebuild-begun' => 0, 'rebuild-page-written' => 3, 'rebuild-written' => 0, 'rebuild-done' => 0 },
    general => { 'rebuild-page-written' => 'bulky' } },
  # The key is far from the others only if it leads the index.
  {
    name     => 'rebuild by an insert, into freed pages',
    any_leaf => 1,
    only     => qr/^(bfe|splay)(_covering|_uuid)?$/,
    options  => 'bins = 8000',
    setup    => q{SELECT learned_bin_rebuild('@table_k')},
    work     => 'INSERT INTO @table VALUES (spread(-1000000))',
    points   => { 'page-reused' => 3, 'rebuild-page-written' => 3 } },
  {
    name     => 'verification',
    any_leaf => 1,
    work     => q{SELECT learned_bin_verify('@table_k')},
    points   => { 'audit-begun' => 0 } },
  # A scan goes by the catalog for the size of its table.
  {
    name     => 'scan of a large table',
    any_leaf => 1,
    setup    => q{UPDATE pg_class SET relpages = 4096 WHERE relname = '@table'},
    work     => 'SET enable_seqscan = off; SET enable_bitmapscan = off;'
      . 'SELECT v FROM @table WHERE @one_key; RESET enable_seqscan; RESET enable_bitmapscan',
    points   => { 'row-hints-begun' => 0 } },
  # A rewrite leaves a table of this size out of shared buffers.
  {
    name     => 'scan of a table on disk',
    any_leaf => 1,
    only     => qr/^(bfe|splay)(_covering)?$/,
    rows     => 2100,
    setup    => q{ALTER TABLE @table ADD pad char(500) DEFAULT '', SET (fillfactor = 10);}
      . 'VACUUM FULL @table',
    work     => 'SET enable_sort = off; SELECT v FROM @table ORDER BY k DESC; RESET enable_sort',
    points   => { 'block-read-ahead' => 3 } },
  # The fourth hit comes with the leaves written and no directory.
  {
    name   => 'build',
    work   => 'REINDEX INDEX @table_k',
    points => { 'build-phase-entered' => 3, 'build-entries-loaded' => 0 },
    wide   => { 'build-phase-entered' => 'long' },
    general => { 'build-entries-loaded' => 'text' } },);

sub _variants_for ($scenario, $point, $turn) {
  my $is_allowed = sub ($name) { $name =~ ($scenario->{only} // qr/./) };
  my $shape      = $scenario->{wide}{$point};
  my @wide       = $shape ? grep { $is_allowed->($_) } map { "$_ $shape" } qw(bfe splay) : ();
  my @general    = map { "bfe $_" } $scenario->{general}{$point} // ();
  my @variants   = grep { $is_allowed->($_) } variants(@wide ? $wide[ $turn % @wide ] : (), @general);
  my @narrow     = grep { $_->is_narrow } @variants;
  return @variants unless $scenario->{any_leaf} && @narrow && quick_or_soak(1, 0);
  return $narrow[ $turn % @narrow ], grep { !$_->is_narrow } @variants;
}

# Each case has a table of its own, `setup` to make it, and `work` that meets `point` once `passes`
# hits have gone by. In the quick form the leaf kinds take turns at the wide cases and at those for
# any leaf, and $turn, 0 or 1, says which starts.
sub fault_cases ($turn = 0) {
  my @cases;
  for my $scenario (@SCENARIOS) {
    my $options = join ', ', 'fillfactor = 10', $scenario->{options} // ();
    for my $point (sort keys %{ $scenario->{points} }) {
      my $most   = $scenario->{points}{$point};
      my @passes = @{ quick_or_soak([$most], [ grep { $_ < 3 || $_ == $most } 0 .. $most ]) };
      $turn++ if $scenario->{wide}{$point};
      for my $variant (_variants_for($scenario, $point, $turn)) {
        my $setup = $variant->create_indexed('@table', $scenario->{rows} // 2000, $options)
          . ($scenario->{setup} // '');
        my $work = $scenario->{work} =~ s/\@one_key/$variant->between(1, 1)/er;
        for my $passes (@passes) {
          my $table = 'case' . @cases;
          push @cases,
            {
            name   => "$variant, $scenario->{name}, $point after $passes",
            index  => "${table}_k",
            point  => $point,
            passes => $passes,
            setup  => $setup =~ s/\@table/$table/gr,
            work   => $work  =~ s/\@table/$table/gr };
        }
      }
    }
  }
  return @cases;
}

1;
