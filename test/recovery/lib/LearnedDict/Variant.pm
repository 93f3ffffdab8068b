# A leaf kind and a shape of key. Every table has a bigint k from which its other key columns
# follow, so the same writes serve all shapes. As a string, a variant is a name for its table.
package LearnedDict::Variant;

use strict;
use warnings;
use experimental 'signatures';
use overload '""' => \&name, fallback => 1;

use Carp             qw(croak);
use Exporter         qw(import);
use LearnedDict::Run qw(leaf_kinds quick_or_soak);

our @EXPORT_OK = qw(variants);

my %COLUMN = (
  c => q{uuid DEFAULT 'c0c1c2c3-c4c5-c6c7-c8c9-cacbcccdcecf'},
  g => 'smallint GENERATED ALWAYS AS (group_of(k)) STORED',
  u => 'uuid GENERATED ALWAYS AS (as_uuid(k)) STORED',
  w => 'integer GENERATED ALWAYS AS (hashint8(k) % 1000) STORED');

# All but the first are wide. The fences of `long` take about 100 bytes, so its nodes fill early.
my @SHAPES = qw(int8 covering uuid grouped long);
my %KEYS   = (
  int8     => '(k)',
  covering => '(k) INCLUDE (w)',
  uuid     => '(u)',
  grouped  => '(g, k)',
  long     => '(g, c, c, c, c, c, k DESC, u) INCLUDE (w)');

sub new ($class, $leaf, $shape) {
  croak "no shape of key is called $shape" unless $KEYS{$shape};
  return bless { leaf => $leaf, shape => $shape }, $class;
}

# A soak tries every shape with each leaf kind. The quick form tries int8 with each, and of the rest
# only these, given as "leaf shape". LEARNED_DICT_FAMILY, narrow or wide, leaves out the other.
sub variants (@quick) {
  my @all;
  for my $shape (@{ quick_or_soak(['int8'], \@SHAPES) }) {
    push @all, map { __PACKAGE__->new($_, $shape) } leaf_kinds;
  }
  push @all, map { __PACKAGE__->new(split) } @quick if quick_or_soak(1, 0);
  my %is_run = map { $_ => 1 } leaf_kinds;
  my $family = $ENV{LEARNED_DICT_FAMILY} // '';
  return grep { $is_run{ $_->leaf } && $family ne ($_->is_wide ? 'narrow' : 'wide') } @all;
}

sub leaf ($self) {
  return $self->{leaf};
}

sub shape ($self) {
  return $self->{shape};
}

sub is_wide ($self) {
  return $self->{shape} ne 'int8';
}

sub name ($self, @) {
  return $self->is_wide ? "$self->{leaf}_$self->{shape}" : $self->{leaf};
}

# What CREATE TABLE needs after the table's own columns.
sub more_columns ($self) {
  return join '', map { ", $_ $COLUMN{$_}" } grep { $KEYS{ $self->{shape} } =~ /\b$_\b/ } sort keys %COLUMN;
}

# What CREATE INDEX needs after the table's name.
sub using ($self, $options = '', $nulls = '') {
  my $all_options = join ', ', "leaf = $self->{leaf}", $options || ();
  return "USING learned_bin $KEYS{ $self->{shape} } $nulls WITH ($all_options)";
}

sub create_indexed ($self, $table, $rows, $options) {
  return sprintf 'CALL create_indexed(\'%s\', %d, \'leaf = %s, %s\', $$%s$$, \'%s\');',
    $table, $rows, $self->{leaf}, $options, $self->more_columns, $KEYS{ $self->{shape} };
}

# These two give conditions on k in a form that the index can search for.
sub between ($self, $low, $high) {
  return "u BETWEEN as_uuid($low) AND as_uuid($high)" if $self->{shape} eq 'uuid';
  return "k BETWEEN $low AND $high";
}

sub is_null ($self) {
  return $self->{shape} eq 'uuid' ? 'u IS NULL' : 'k IS NULL';
}

1;
