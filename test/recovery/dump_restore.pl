# pg_dump and pg_restore keep each index and its options.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Catalogue qw(create_catalogue describe_indexes index_names);
use LearnedDict::Node;
use PostgreSQL::Test::Utils;
use Test::More;

my $source = LearnedDict::Node->launch('source');
create_catalogue($source);
my $dumps = PostgreSQL::Test::Utils::tempdir;

my %restore_command = (
  plain     => [qw(psql -X --set ON_ERROR_STOP=1 --dbname postgres --file)],
  directory => [qw(pg_restore --exit-on-error --jobs 2 --dbname postgres)]);

for my $format (sort keys %restore_command) {
  $source->command_ok([ 'pg_dump', "--format=$format", "--file=$dumps/$format", 'postgres' ],
    "$format: dumped");
  my $target = LearnedDict::Node->create($format);
  $target->start;
  $target->command_ok([ @{ $restore_command{$format} }, "$dumps/$format" ], "$format: restored");
  is(describe_indexes($target), describe_indexes($source), "$format: the indexes are the same");
  $target->index_ok($_, "$format: $_ is sound") for index_names($source);
  $target->stop_ok;
}

$source->stop_ok;
done_testing;
