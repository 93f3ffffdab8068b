# A new fault point must come with work that reaches it.
use strict;
use warnings;
use experimental 'signatures';

use File::Basename          qw(dirname);
use File::Find              qw(find);
use LearnedDict::Faults     qw(fault_cases);
use PostgreSQL::Test::Utils qw(slurp_file);
use Test::More;

my @sources;
find({ wanted => sub { push @sources, $_ if /\.[ch]pp$/ }, no_chdir => 1 },
  dirname(__FILE__) . '/../../src/am');
my %in_source = map { $_ => 1 } map { slurp_file($_) =~ /fault_point\("([^"]+)"\)/g } @sources;
local $ENV{LEARNED_DICT_LEAVES} = 'bfe splay';
delete local $ENV{LEARNED_DICT_FAMILY};
my %exercised = map { $_->{point} => 1 } fault_cases;
# Only a stored index reaches this one: see stored_formats.pl.
$exercised{'format-raised'} = 1;
is_deeply(\%exercised, \%in_source, 'the fault cases name exactly the points in the source');

done_testing;
