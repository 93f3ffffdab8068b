# pg_upgrade carries the files over as they are, with no REINDEX. LEARNED_DICT_OLD_INSTALL may name
# the prefix of an older PostgreSQL to start from, which has the extension installed.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Catalogue qw(create_catalogue describe_indexes index_names);
use LearnedDict::Node;
use PostgreSQL::Test::Utils;
use Test::More;

my $old = LearnedDict::Node->launch('old', install_path => $ENV{LEARNED_DICT_OLD_INSTALL});
create_catalogue($old);
my @indexes     = index_names($old);
my $description = describe_indexes($old);
my %pages       = map { $_ => $old->pages_of($_) } @indexes;
$old->stop_ok;

my $new = LearnedDict::Node->create('new');
# pg_upgrade writes its reports where it runs.
chdir PostgreSQL::Test::Utils::tempdir or die "chdir: $!";
command_ok(
  [
    'pg_upgrade', '--no-sync',
    '--old-bindir'  => $old->config_data('--bindir'),
    '--new-bindir'  => $new->config_data('--bindir'),
    '--old-datadir' => $old->data_dir,
    '--new-datadir' => $new->data_dir,
    '--old-port'    => $old->port,
    '--new-port'    => $new->port,
    '--socketdir'   => $new->host ],
  'upgraded from ' . $old->pg_version . ' to ' . $new->pg_version);
chdir '/' or die "chdir: $!";

$new->start;
is(describe_indexes($new), $description, 'the indexes are the same');
for my $index (@indexes) {
  is_deeply($new->pages_of($index), $pages{$index}, "$index has the same pages");
  $new->index_ok($index, "$index is sound");
  my $table = $new->sql("SELECT table_of('$index')");
  $new->sql(<<~"SQL");
    WITH gone AS (DELETE FROM $table WHERE hashtid(ctid) % 2 = 0 RETURNING *)
      INSERT INTO $table TABLE gone;
    VACUUM $table;
    SELECT learned_bin_rebuild('$index')
    SQL
}
$new->crash_and_recover;
$new->index_ok($_, "$_ is sound after writes and a crash") for grep { !/unlogged/ } @indexes;

$new->stop_ok;
done_testing;
