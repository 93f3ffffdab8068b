# For each fault point, work that reaches it.
package LearnedDict::Faults;

use strict;
use warnings;
use experimental 'signatures';

use Exporter         qw(import);
use LearnedDict::Run qw(leaf_kinds quick_or_soak);

our @EXPORT_OK = qw(fault_cases);

# `points` gives the hits that the work can let pass and still reach each.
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
      'split-done'     => 3 } },
  {
    name   => 'split into a freed page',
    setup  => 'DELETE FROM @table WHERE k < spread(1500); VACUUM @table',
    work   => q{CALL append_rows('@table', 3000)},
    points => { 'page-reused' => 3, 'split-done' => 3 } },
  {
    name    => 'split under a full node',
    options => 'bins = 1',
    setup   => q{CALL grow_to_leaves('@table_k', 390)},
    work    => q{CALL append_rows('@table', 3000)},
    points  => { 'bucket-deepened' => 0, 'node-split' => 0 } },
  {
    name    => 'early deletion',
    setup   => 'DELETE FROM @table WHERE hashint8(k) % 2 = 0',
    work    => 'INSERT INTO @table SELECT spread(n % 40 + 1) + 1 FROM generate_series(1, 3000) n',
    points  => { 'dead-entries-sought' => 1, 'dead-entries-announced' => 0 } },
  # New versions take the places of the old, which a splay leaf has no room to note.
  {
    name  => 'early deletion in place',
    only  => 'bfe',
    setup => 'ALTER INDEX @table_k SET (fillfactor = 90); REINDEX INDEX @table_k;'
      . 'CREATE INDEX ON @table (v)',
    work => q{DO $$ BEGIN FOR n IN 1 .. 600 LOOP
      UPDATE @table SET v = v + 1 WHERE k = spread(n % 20 + 1); COMMIT; END LOOP; END $$},
    points => { 'dead-entries-removed' => 1 } },
  {
    name   => 'vacuum in place',
    setup  => 'DELETE FROM @table WHERE hashint8(k) % 20 = 0',
    work   => 'VACUUM (INDEX_CLEANUP ON) @table',
    points => { 'leaf-vacuumed' => 5 } },
  {
    name   => 'vacuum',
    setup  => 'DELETE FROM @table WHERE hashint8(k) % 8 <> 0',
    work   => 'VACUUM @table',
    points => {
      'leaf-vacuumed'   => 9,
      'merge-wanted'    => 3,
      'merge-prepared'  => 3,
      'merge-done'      => 3,
      'rebuild-written' => 0 } },
  # So many bins that the directory takes five pages.
  {
    name    => 'rebuild',
    options => 'bins = 8000',
    work    => q{SELECT learned_bin_rebuild('@table_k')},
    points  => {
      'rebuild-begun'        => 0,
      'file-extended'        => 3,
      'rebuild-page-written' => 3,
      'rebuild-written'      => 0,
      'rebuild-done'         => 0 } },
  {
    name    => 'rebuild by an insert, into freed pages',
    options => 'bins = 8000',
    setup   => q{SELECT learned_bin_rebuild('@table_k')},
    work    => 'INSERT INTO @table VALUES (spread(-1000000))',
    points  => { 'page-reused' => 3, 'rebuild-page-written' => 3 } },
  {
    name   => 'verification',
    work   => q{SELECT learned_bin_verify('@table_k')},
    points => { 'audit-begun' => 0 } },
  # A scan goes by the catalog for the size of its table.
  {
    name   => 'scan of a large table',
    setup  => q{UPDATE pg_class SET relpages = 4096 WHERE relname = '@table'},
    work   => 'SET enable_seqscan = off; SET enable_bitmapscan = off;'
      . 'SELECT v FROM @table WHERE k = 1; RESET enable_seqscan; RESET enable_bitmapscan',
    points => { 'row-hints-begun' => 0 } },
  # The fourth hit comes with the leaves written and no directory.
  {
    name   => 'build',
    work   => 'REINDEX INDEX @table_k',
    points => { 'build-phase-entered' => 3, 'build-entries-loaded' => 0 } },);

# Each case has a table of its own, `setup` to make it, and `work` that meets `point` once `passes`
# hits have gone by.
sub fault_cases () {
  my @cases;
  for my $leaf (leaf_kinds) {
    for my $scenario (grep { ($_->{only} // $leaf) eq $leaf } @SCENARIOS) {
      my $options = join ', ', "leaf = $leaf", 'fillfactor = 10', $scenario->{options} // ();
      my $setup = "CALL create_indexed('\@table', 2000, '$options');" . ($scenario->{setup} // '');
      for my $point (sort keys %{ $scenario->{points} }) {
        my $most = $scenario->{points}{$point};
        for my $passes (@{ quick_or_soak([$most], [ grep { $_ < 3 || $_ == $most } 0 .. $most ]) })
        {
          my $table = 'case' . @cases;
          push @cases,
            {
            name   => "$leaf, $scenario->{name}, $point after $passes",
            index  => "${table}_k",
            point  => $point,
            passes => $passes,
            setup  => $setup            =~ s/\@table/$table/gr,
            work   => $scenario->{work} =~ s/\@table/$table/gr };
        }
      }
    }
  }
  return @cases;
}

1;
