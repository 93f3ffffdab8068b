# A server with checksums, the extension and the functions of functions.sql.
package LearnedDict::Node;

use strict;
use warnings;
use experimental 'signatures';
use parent 'PostgreSQL::Test::Cluster';

use File::Basename   qw(dirname);
use LearnedDict::Run qw(wait_for);
use LearnedDict::Session;
use PostgreSQL::Test::Utils qw(slurp_file system_or_bail);
use Test::More;

# Tests decide for themselves when rows are vacuumed, and count pins.
my %USUAL_SETTINGS = (
  autovacuum                   => 'off',
  bgwriter_lru_maxpages        => 0,
  checkpoint_timeout           => '1d',
  jit                          => 'off',
  log_statement                => 'none',
  max_connections              => 40,
  max_wal_senders              => 10,
  max_wal_size                 => '1GB',
  shared_buffers               => '32MB',
  wal_level                    => 'replica',
  wal_receiver_status_interval => '1s',
  wal_retrieve_retry_interval  => '50ms',
  # They test the plain scans unless they call favour().
  map { ("learned_dict.enable_$_" => 'off') } qw(aggregate count distinct join merge offset));

sub create ($class, $name, %settings) {
  my $self     = $class->new($name, install_path => delete $settings{install_path});
  my $template = $self->install_path ? undef : $ENV{LEARNED_DICT_TEMPLATE};
  if ($template && -d $template) {
    $self->_init_from_template($template);
  }
  else {
    # Version 18's allows_streaming would add a setting that an older server refuses.
    $self->init(extra => ['--data-checksums']);
    $self->_save_as_template($template) if $template;
  }
  $self->_append_settings(%USUAL_SETTINGS, %settings);
  return $self;
}

# A copy of the run's first cluster costs a fraction of initdb.
sub _init_from_template ($self, $template) {
  mkdir $_ for $self->backup_dir, $self->archive_dir;
  system_or_bail('cp', '-a', $template, $self->data_dir);
  $self->_append_settings(port => $self->port, unix_socket_directories => $self->host);
  return;
}

# Other tests see it whole or not at all. If one of them was quicker, its copy stays.
sub _save_as_template ($self, $template) {
  system_or_bail('cp', '-a', $self->data_dir, "$template.$$");
  rename "$template.$$", $template;
  return;
}

sub launch ($class, $name, %settings) {
  my $self = $class->create($name, %settings);
  $self->start;
  $self->sql('CREATE EXTENSION learned_dict;' . slurp_file(dirname(__FILE__) . '/functions.sql'));
  return $self;
}

sub add_node_checks ($self) {
  $self->sql(slurp_file(dirname(__FILE__) . '/../../../../sql/include/node_checks.sql'));
  return;
}

sub launch_standby ($self, $name, %settings) {
  my $standby = ref($self)->new($name);
  $self->backup($name);
  $standby->init_from_backup($self, $name, has_streaming => 1);
  # Otherwise a checkpoint may remove log that a slow standby has not yet received.
  $self->sql("SELECT pg_create_physical_replication_slot('$name', true)");
  $standby->_append_settings(primary_slot_name => $name, %settings);
  $standby->{primary}         = $self;
  $standby->{cancels_at_once} = ($settings{max_standby_streaming_delay} // '') eq '0';
  $standby->start;
  return $standby;
}

sub _append_settings ($self, %settings) {
  $self->append_conf('postgresql.conf', "$_ = '$settings{$_}'") for sort keys %settings;
  return;
}

sub change_setting ($self, $name, $value) {
  $self->_append_settings($name => $value);
  $self->reload;
  $self->wait_until("current_setting('$name') = '$value'");
  return;
}

# Runs in a connection of its own, and dies on an error.
sub sql ($self, $sql) {
  return $self->safe_psql('postgres', $sql);
}

sub session ($self) {
  return LearnedDict::Session->new($self);
}

# For waiting and looking, which need no new backend: connecting costs more than most of them.
sub _ask ($self, $sql) {
  return ($self->{observer} //= $self->session)->sql($sql);
}

sub start ($self, @options) {
  delete $self->{observer};
  return $self->SUPER::start(@options);
}

sub restart ($self, @options) {
  delete $self->{observer};
  return $self->SUPER::restart(@options);
}

sub wait_until ($self, $condition) {
  wait_for($condition, sub { $self->_ask("SELECT $condition") eq 't' });
  return;
}

# A soak can leave the standby gigabytes behind, so the time limit is for each stretch of the way.
sub catch_up ($self) {
  my $position = $self->{primary}->flush_log;
  # A query on such a standby could be cancelled by the replay that it waits for.
  if ($self->{cancels_at_once}) {
    $self->{primary}->wait_for_catchup($self, 'replay', $position);
    return;
  }
  my $goal;
  do {
    $goal = $self->_ask("SELECT least(pg_last_wal_replay_lsn() + 100e6, '$position')");
    $self->wait_until("pg_last_wal_replay_lsn() >= '$goal'");
  } until $goal eq $position;
  return;
}

# Splays, dead marks and vacuums end in no commit that would flush their records.
sub flush_log ($self) {
  return $self->_ask(<<~'SQL');
    SET synchronous_commit = on;
    SELECT pg_logical_emit_message(true, 'flush', '')
    SQL
}

sub crash_and_recover ($self) {
  $self->stop('immediate');
  $self->start;
  return;
}

# For a server that goes down because one of its backends was killed.
sub recover_from_own_crash ($self) {
  wait_for('the server to go down', sub { !-e $self->data_dir . '/postmaster.pid' });
  $self->stop('immediate', fail_ok => 1);
  $self->start;
  return;
}

sub stat_of ($self, $index, $expression) {
  return $self->sql("SELECT $expression FROM learned_bin_stats('$index')");
}

sub file_of ($self, $relation) {
  return $self->data_dir . '/' . $self->_ask("SELECT pg_relation_filepath('$relation')");
}

sub pages_of ($self, $index) {
  return [ split /\n/, $self->_ask("SELECT page_digests('$index')") ];
}

# One test: each kind of scan uses the index and agrees with a sequential scan, and it verifies.
sub index_ok ($self, $index, $name) {
  local $Test::Builder::Level = $Test::Builder::Level + 1;
  my (undef, undef, $errors) = $self->psql('postgres', <<~"SQL");
    SET client_min_messages = warning;
    BEGIN ISOLATION LEVEL REPEATABLE READ;
    SELECT compare_scans('$index');
    SELECT learned_bin_verify('$index', true);
    COMMIT
    SQL
  return is($errors, '', $name);
}

# One test: the standby's copy of the index is the primary's, byte for byte.
sub replayed_exactly_ok ($self, $index, $name) {
  local $Test::Builder::Level = $Test::Builder::Level + 1;
  $self->catch_up;
  return is_deeply($self->pages_of($index), $self->{primary}->pages_of($index), $name);
}

# One test: the server stops, and has logged no leak, failed assertion or crash that nobody ordered.
sub stop_ok ($self) {
  local $Test::Builder::Level = $Test::Builder::Level + 1;
  $self->stop;
  my @alarms = grep { /WARNING:|PANIC:|TRAP:|inconsistent page|terminated by signal (?!9)/ }
    grep { !/makes every ON CONFLICT/ }
    split /\n/, slurp_file($self->logfile);
  return is(join("\n", @alarms), '', 'nothing alarming in the log of ' . $self->name);
}

1;
