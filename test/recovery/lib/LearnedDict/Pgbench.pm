# pgbench in the background.
package LearnedDict::Pgbench;

use strict;
use warnings;
use experimental 'signatures';

use Carp             qw(croak);
use File::Temp       ();
use IPC::Run         ();
use LearnedDict::Run qw(wait_for);

# `scripts` lists pairs of a weight and a text. Without `transactions`, it runs until it is stopped.
sub start ($class, $node, %options) {
  my $self    = bless { node => $node, errors => '', files => [] }, $class;
  my @command = (
    'pgbench', '--no-vacuum',
    '--client=' . $options{clients},
    '--random-seed=' .  ($options{seed}         // 1),
    '--transactions=' . ($options{transactions} // 2_000_000_000));
  for my $script (@{ $options{scripts} }) {
    my ($weight, $text) = @$script;
    my $file = File::Temp->new;
    print {$file} $text;
    close $file;
    push @{ $self->{files} }, $file;
    push @command,            "--file=$file\@$weight";
  }
  my %settings = (client_min_messages => 'warning', %{ $options{settings} // {} });
  local $ENV{PGAPPNAME} = 'pgbench';
  local $ENV{PGOPTIONS} = join ' ', map { "-c $_=$settings{$_}" } sort keys %settings;
  $self->{run} = IPC::Run::start([ @command, $node->connstr('postgres') ],
    \undef, \$self->{report}, \$self->{errors});
  return $self;
}

# Returns what has gone wrong so far.
sub errors ($self) {
  $self->{run}->pump_nb if $self->{run}->pumpable;
  my $errors = $self->{errors} =~ s/^pgbench: setting random seed.*\n//r;
  # pgbench counts deadlocks and serialization failures, but prints no error for them.
  return $errors . join '', ($self->{report} // '') =~ /^(number of failed transactions: [1-9].*)/m;
}

# Waits until the scripts have drawn that many more numbers from the sequence `steps`.
sub advance ($self, $steps) {
  my $session = $self->{node}->session;
  my $goal    = $session->sql("SELECT last_value + $steps FROM steps");
  wait_for(
    "$steps steps of pgbench",
    sub {
      croak $self->errors if $self->errors ne '';
      return $session->sql("SELECT last_value >= $goal FROM steps") eq 't';
    });
  return;
}

# Waits for the end, and returns the errors.
sub finish ($self) {
  $self->{run}->finish;
  return $self->errors;
}

sub stop ($self) {
  $self->{run}->signal('TERM');
  my $errors = $self->finish;
  $self->{node}
    ->wait_until(q{NOT EXISTS (SELECT FROM pg_stat_activity WHERE application_name = 'pgbench')});
  return $errors;
}

1;
