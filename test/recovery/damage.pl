# Each kind of damage to each kind of page gives an error with the index, the block and a hint.
use strict;
use warnings;
use experimental 'signatures';

use LearnedDict::Damage qw(%WORK damage_error long_entry_error);
use LearnedDict::Run    qw(leaf_kinds quick_or_soak);
use LearnedDict::Specimen;
use List::Util qw(first pairkeys);
use Test::More;

my ($SMALL, $DEEP, $DEEP_WIDE) = (3000, 64_000, 14_000);
my $PAGE_BYTES = $LearnedDict::Specimen::PAGE_BYTES;
my $FAR_BLOCK  = 1_000_000;
my $NOISE      = "\x9b\xe1\x07";
my %KIND       = (node => 0x4c33, bfe => 0x4c44, splay => 0x4c55, free => 0x4c66);

# The offset and pack() format of fields in src/learned_dict/page/. Of a position, the upper half.
my %FIELD = (
  hole_start => [ 12, 'S' ], kind => [ 24, 'S' ], generation => [ 32, 'Q' ], next => [ 40, 'L' ],

  magic      => [ 32,  'L' ], format_version => [ 36,  'L' ], features   => [ 40,  'L' ],
  leaf_kind  => [ 44,  'S' ], leaves         => [ 76,  'L' ], first_free => [ 104, 'L' ],
  bins       => [ 208, 'Q' ], first_slot     => [ 280, 'L' ],

  first_bin => [ 48, 'Q' ],

  node_high    => [ 72, 'Q' ], previous_bucket => [ 80,  'L' ], level      => [ 84,  'S' ],
  children     => [ 86, 'S' ], first_child     => [ 104, 'L' ], second_low => [ 116, 'Q' ],

  low => [ 40, 'Q' ], high => [ 56, 'Q' ],

  bfe_base   => [ 64, 'Q' ], bfe_key_bits => [ 78,  'C' ], bfe_slot_bytes => [ 91,  'C' ],
  bfe_count  => [ 98, 'S' ], bfe_dead     => [ 100, 'S' ], bfe_first_end  => [ 104, 'S' ],

  splay_base  => [ 64, 'Q' ], splay_key_bits => [ 72, 'C' ], splay_slot_bytes => [ 75, 'C' ],
  splay_count => [ 90, 'S' ], splay_dead     => [ 94, 'S' ], splay_first_root => [ 96, 'S' ],
);

# Where the wide specimen's differ. Of a leaf's fence or least row, the bytes of k that the narrow
# field has.
my ($POSITION_BYTES, $ROW_BYTES, $K_AT) = (125, 134, 89);
my $FENCES_END = 56 + 2 * $POSITION_BYTES;
my $CODES      = $FENCES_END + $ROW_BYTES;
my %WIDE_FIELD = (
  row_bytes => [ 46, 'S' ],

  previous_bucket => [ 48,  'L' ], level       => [ 52,  'S' ], children    => [ 54, 'S' ],
  node_high       => [ 56,  'C' ], first_child => [ 224, 'L' ], first_fence_bytes => [ 228, 'C' ],
  node_high_end   => [ 223, 'C' ],

  low => [ 56 + $K_AT - 2, 'Q>' ], high => [ 56 + $POSITION_BYTES + $K_AT - 2, 'Q>' ],

  bfe_offsets    => [ 36, 'S' ], bfe_tid_bits => [ 38, 'C' ], bfe_packed_start => [ 40, 'S' ],
  bfe_count      => [ 44, 'S' ], bfe_dead     => [ 46, 'S' ], bfe_slot_bytes   => [ 48, 'S' ],
  bfe_bin_bits   => [ 50, 'S' ], bfe_base     => [ $FENCES_END + $K_AT, 'Q>' ],
  bfe_key_bits   => [ $CODES + 2 * 18, 'C' ], bfe_uuid_values => [ $CODES + 2 * 20 + 1, 'C' ],

  splay_count      => [ 32,  'S' ], splay_settled => [ 34,  'S' ], splay_dead => [ 36, 'S' ],
  splay_slot_bytes => [ 38,  'S' ], splay_digest  => [ 384, 'C' ], splay_shift => [ 393, 'C' ],
  splay_first_root => [ 320, 'S' ], splay_base    => [ 400 + $K_AT, 'Q>' ],
  splay_mask       => [ 400 + $ROW_BYTES, 'C' ],
);
my $FIRST_WIDE_SPLAY_NODE = 551;

# The one being tried.
our $variant;

sub field ($name) {
  return @{ $variant->is_wide && $WIDE_FIELD{$name} || $FIELD{$name} };
}

sub get ($page, $field) {
  return unpack sprintf('x%d %s', field($field)), $page;
}

# These return a change: a function that damages $_, given all the pages and the block of $_.
sub set ($field, $value) {
  return sub (@context) {
    my ($offset, $format) = field($field);
    my $bytes = pack $format, ref $value ? $value->(@context) : $value;
    substr $_, $offset, length $bytes, $bytes;
  };
}

sub add ($field, $amount) {
  return set($field, sub (@) { get($_, $field) + $amount });
}

sub fill ($from, $length, $pattern) {
  return sub (@) { substr $_, $from, $length, substr($pattern x $length, 0, $length) };
}

sub own_block ($pages, $block) {
  return $block;
}

sub covers ($page, $key) {
  my $ordered = $key ^ 1 << 63;
  return get($page, 'low') <= $ordered >> 16 && $ordered >> 16 < get($page, 'high')
    unless $variant->is_wide;
  my $group    = int(($key >> 34 & 15) / 14) - (($key >> 34 & 15) == 0);
  my $position = pack '(Cn) (CH32)5 (CQ>) C', 2, $group + 0x8000,
    (2, 'c0c1c2c3c4c5c6c7c8c9cacbcccdcecf') x 5, 2, ~$ordered, 0xff;
  my ($low, $high) = unpack "x56 (a$POSITION_BYTES)2", $page;
  return $low le $position && $position lt $high;
}

sub leaf_of ($pages, $key) {
  my $kind = get($pages->[0], 'leaf_kind');
  return first { get($pages->[$_], 'kind') == $kind && covers($pages->[$_], $key) } 1 .. $#$pages;
}

sub bucket_of_bin ($pages, $bin) {
  return unpack 'L', substr $pages->[ get($pages->[0], 'first_slot') ], 64 + 4 * $bin;
}

sub used_leaf ($pages, @) {
  return leaf_of($pages, (2200 << 34) + 101);
}

sub used_node ($pages) {
  return bucket_of_bin($pages, 0) unless $variant->is_wide;
  my $leaf       = used_leaf($pages);
  my $generation = get($pages->[ get($pages->[0], 'first_slot') ], 'generation');
  return first {
    my $page = $pages->[$_];
    get($page, 'kind') == $KIND{node}
      && get($page, 'generation') == $generation
      && grep { $_ eq $leaf } pairkeys unpack 'x224 (L C/a)' . get($page, 'children'), $page;
  } 1 .. $#$pages;
}

# The node below a bucket's top that the insert passes. Wide keys descend, so theirs is not the first.
sub low_node ($pages) {
  my @tops = map { bucket_of_bin($pages, $_) } 0 .. 2031;
  my $top  = first { get($_, 'kind') == $KIND{node} && get($_, 'level') == 1 } @$pages[@tops];
  my $low  = $variant->is_wide ? used_node($pages) : get($top, 'first_child');
  die 'the bucket has only one level' if grep { $_ == $low } @tops;
  return $low;
}

my %BLOCK_OF = (
  'metapage'  => sub ($pages) { 0 },
  'bin table' => sub ($pages) { get($pages->[0], 'first_slot') },
  'node'      => \&used_node,
  'leaf'      => \&used_leaf,
  'free page' => sub ($pages) { get($pages->[0], 'first_free') },
  'file'      => sub ($pages) { 0 },
  'last node' => sub ($pages) { bucket_of_bin($pages, 2031) },
  'low node'  => \&low_node,
);

# A case names the page, the damage, the change and the work that must fail; other work may fail
# or not. The error names that page's block, unless the damage `misleads` to another. A scan that
# does not fail must be right, unless the damage `hides_rows` in a way that only verify can see. A `deep`
# case has a bucket of two levels.
my $ALL = 'scan insert vacuum';

sub cases_for_any_page ($page, $noticed_by) {
  my $misplaced_write = sub ($pages, $) { $_ = $pages->[ leaf_of($pages, 0) ] };
  return (
    [ $page, 'zeros',        fill(0,  $PAGE_BYTES,      "\0"),   $noticed_by ],
    [ $page, 'noise',        fill(24, $PAGE_BYTES - 24, $NOISE), $noticed_by ],
    [ $page, 'another leaf', $misplaced_write,                   $noticed_by ],
  );
}

sub cases_for_any_leaf ($leaf) {
  return (
    cases_for_any_page('leaf', $ALL),
    [ 'leaf', 'freed',               set(kind => $KIND{free}), $ALL ],
    [ 'leaf', 'the other kind',      set(kind => $KIND{ $leaf eq 'bfe' ? 'splay' : 'bfe' }), $ALL ],
    [ 'leaf', 'a wrong hole',        add(hole_start => 8),                $ALL ],
    [ 'leaf', 'a raised low fence',  add(low => 1),                       'scan vacuum' ],
    [ 'leaf', 'a lowered low fence', add(low => -1),                      'insert' ],
    [ 'leaf', 'a raised high fence', add(high => 1 << 22),                'insert', 'hides_rows' ],
    [ 'leaf', 'too many entries',    set("${leaf}_count" => 5000),        $ALL ],
    [ 'leaf', 'slots of no width',   set("${leaf}_slot_bytes" => 0),      $ALL ],
    [ 'leaf', 'all counted dead',    set("${leaf}_dead" => 5000),         $ALL ],
    [ 'leaf', 'one more dead',       add("${leaf}_dead" => 1),            '' ],
    [ 'leaf', 'keys past its fence', add("${leaf}_base" => 1 << 50),      'insert vacuum', 'hides_rows' ],
    [ 'leaf', 'noise in its hole',   fill(4000, 8, "\xff"),               '' ],
  );
}

sub narrow_leaf_cases ($leaf) {
  my @common = (
    [ 'leaf', 'too wide keys',    set("${leaf}_key_bits" => 200), $ALL ],
    [ 'leaf', 'noise in entries', fill(400, 200, $NOISE),         'vacuum', 'hides_rows' ],
  );
  return @common, [ 'leaf', 'a bin past its end', set(bfe_first_end => 4000), 'insert vacuum' ]
    if $leaf eq 'bfe';
  my $link_first_node_to_itself = sub (@) {
    substr $_, 160 + get($_, 'splay_slot_bytes'), 3, pack 'a3', pack 'L', 1 << 12 | 1;
  };
  return @common,
    [ 'leaf', 'a root past its end', set(splay_first_root => 4000), 'scan vacuum' ],
    [ 'leaf', 'a lost tree',         set(splay_first_root => 0),    'vacuum', 'hides_rows' ],
    [ 'leaf', 'links in a loop',     $link_first_node_to_itself,    'scan vacuum' ];
}

sub wide_leaf_cases ($leaf) {
  my $noise_in_entries = sub (@) { fill(get($_, 'bfe_packed_start'), 100, $NOISE)->() };
  my $first_bin_too_long = sub (@) {
    fill(get($_, 'bfe_packed_start') - (2 << get($_, 'bfe_bin_bits')), 2, pack 'S', 4000)->();
  };
  return (
    [ 'leaf', 'too wide keys',        set(bfe_key_bits => 200),    $ALL ],
    [ 'leaf', 'too wide TIDs',        set(bfe_tid_bits => 49),     $ALL ],
    [ 'leaf', 'no rows to a block',   set(bfe_offsets => 0),       $ALL ],
    [ 'leaf', 'too many bins',        set(bfe_bin_bits => 8),      $ALL ],
    [ 'leaf', 'a longer dictionary',  add(bfe_uuid_values => 1),   $ALL ],
    [ 'leaf', 'a bin past its end',   $first_bin_too_long,         'insert vacuum' ],
    [ 'leaf', 'noise in entries',     $noise_in_entries,           'vacuum', 'hides_rows' ],
  ) if $leaf eq 'bfe';
  my $link_nodes_to_the_first = sub (@) {
    my $node_bytes = get($_, 'splay_slot_bytes') + 3;
    for my $node (1 .. get($_, 'splay_count')) {
      fill($FIRST_WIDE_SPLAY_NODE + $node * $node_bytes - 3, 3, pack 'L', 1 << 11 | 1)->();
    }
  };
  return (
    [ 'leaf', 'too many settled',      set(splay_settled => 5000),    $ALL ],
    [ 'leaf', 'too wide bins',         set(splay_shift => 64),        $ALL ],
    [ 'leaf', 'a digest past its row', set(splay_digest => 255),      $ALL ],
    [ 'leaf', 'a fuller mask',         set(splay_mask => 0xff),       $ALL ],
    [ 'leaf', 'a root past its end',   set(splay_first_root => 4000), 'scan vacuum' ],
    [ 'leaf', 'a lost tree',           set(splay_first_root => 0),    'vacuum', 'hides_rows' ],
    [ 'leaf', 'links in a loop',       $link_nodes_to_the_first,      'scan vacuum' ],
    [ 'leaf', 'noise in entries', fill($FIRST_WIDE_SPLAY_NODE, 100, $NOISE), 'vacuum', 'hides_rows' ],
  );
}

sub cut_file ($bytes_left) {
  return sub ($pages, $) { @$pages = substr join('', @$pages), 0, $bytes_left->(scalar @$pages) };
}

sub make_own_child (@context) {
  set(level       => 1)->(@context);
  set(first_child => \&own_block)->(@context);
  return;
}

my @STRUCTURE_CASES = (
  cases_for_any_page('metapage', $ALL),
  [ 'metapage', 'a wrong magic number', add(magic => 1),                $ALL ],
  [ 'metapage', 'an unknown version',   set(format_version => 999),     $ALL ],
  [ 'metapage', 'an unknown feature',   set(features => 1 << 31),       $ALL ],
  [ 'metapage', 'too many bins',        set(bins => 1 << 40),           $ALL ],
  [ 'metapage', 'a wrong count',        add(leaves => 1),               $ALL ],
  [ 'metapage', 'a link past the end',  set(first_slot => $FAR_BLOCK),  $ALL ],
  [ 'metapage', 'a leaf listed free',   set(first_free => \&used_leaf), 'insert', 'misleads' ],

  cases_for_any_page('bin table', $ALL),
  [ 'bin table', 'another generation', add(generation => -1),                  $ALL ],
  [ 'bin table', 'other bins',         set(first_bin => 2032),                 $ALL ],
  [ 'bin table', 'links to nothing',   fill(64, 8128, "\0"),                   $ALL ],
  [ 'bin table', 'links past the end', fill(64, 8128, pack('L', $FAR_BLOCK)),  $ALL ],

  cases_for_any_page('node', $ALL),
  [ 'node', 'another generation',   add(generation => -1),              $ALL ],
  [ 'node', 'too many children',    set(children => 406),               $ALL ],
  [ 'node', 'a child past the end', set(first_child => $FAR_BLOCK),     $ALL ],
  [ 'node', 'a wrong level',        set(level => 1),                    $ALL, 'misleads' ],
  [ 'node', 'a leaf linked twice',  set(first_child => \&used_leaf),    'scan vacuum', 'misleads' ],
  [ 'node', 'a link to itself',     \&make_own_child,                   $ALL, 'misleads' ],

  cases_for_any_page('free page', 'insert'),
  [ 'free page', 'a link to itself',    set(next => \&own_block), 'insert' ],
  [ 'free page', 'a link past the end', set(next => $FAR_BLOCK),  'insert', 'misleads' ],

  [ 'file', 'no pages',          cut_file(sub ($) { 0 }),                                 $ALL ],
  [ 'file', 'half its pages',    cut_file(sub ($count) { ($count >> 1) * $PAGE_BYTES }),  $ALL, 'misleads' ],
  [ 'file', 'a torn last page',  cut_file(sub ($count) { $count * $PAGE_BYTES - 100 }),   '',   'misleads' ],

  [ 'low node',  'zeros',           fill(0, $PAGE_BYTES, "\0"),          $ALL, 'deep' ],
  [ 'last node', 'a looping link',  set(previous_bucket => \&own_block), '',   'deep' ],
);

my @NARROW_CASES = (
  [ 'node', 'unordered children', set(second_low => 1 << 47 | 1 << 46), $ALL ],
  [ 'node', 'an early end',       add(node_high => -1),                 '', 'misleads' ],
);

sub raise_second_fence (@) {
  substr $_, 229 + get($_, 'first_fence_bytes') + 5, 1, "\3";
  return;
}

my @WIDE_CASES = (
  [ 'metapage', 'no wide feature',    set(features => 0),              $ALL ],
  [ 'metapage', 'another row length', add(row_bytes => 1),             $ALL ],
  [ 'node',     'unordered children', \&raise_second_fence,            $ALL ],
  [ 'node',     'too long a fence',   set(first_fence_bytes => 255),   $ALL ],
  [ 'node',     'a child too few',    add(children => -1),             $ALL ],
  [ 'node',     'a child too many',   add(children => 1),              $ALL ],
  [ 'node',     'an end before it',   set(node_high => 1),             $ALL ],
  [ 'node',     'too long an end',    set(node_high_end => 1),         $ALL ],
);

# Damage that is found on the page itself, before any leaf is read or written.
sub is_beside_leaves ($page, $, $, $, @flags) {
  return $page ne 'file' && !grep { $_ eq 'misleads' } @flags;
}

# The quick form tries such damage with one leaf kind. It shares the wide cases out between the
# kinds, and leaves out the pages that both families have.
sub cases () {
  my $leaf = $variant->leaf;
  if (!$variant->is_wide) {
    my $tries_all = quick_or_soak(0, 1) || $leaf eq (leaf_kinds)[0];
    return grep({ $tries_all || !is_beside_leaves(@$_) } @STRUCTURE_CASES, @NARROW_CASES),
      cases_for_any_leaf($leaf), narrow_leaf_cases($leaf);
  }
  my @shared = (@WIDE_CASES, cases_for_any_leaf($leaf));
  return @STRUCTURE_CASES, @shared, wide_leaf_cases($leaf) if quick_or_soak(0, 1);
  return @shared[ grep { $_ % 2 == ($leaf eq 'bfe') } 0 .. $#shared ], wide_leaf_cases($leaf);
}

my $specimen = LearnedDict::Specimen->launch;

sub try_case ($page, $damage, $change, $noticed_by, @flags) {
  my %is   = map { $_ => 1 } @flags;
  my $name = "$variant $page with $damage";
  $specimen->create($variant, !$is{deep} ? $SMALL : $variant->is_wide ? $DEEP_WIDE : $DEEP);
  my $warm = $specimen->session;
  $warm->sql($WORK{verify});
  my $block;
  $specimen->rewrite(
    sub ($pages) {
      $block = $BLOCK_OF{$page}->($pages);
      local $_ = $pages->[$block];
      $change->($pages, $block);
      $pages->[$block] = $_ if $page ne 'file';
    });
  my $error = $is{misleads} ? damage_error() : damage_error($block);

  like($warm->error_of($WORK{verify}), $error, "$name: verify with a warm cache");
  my $cold = $specimen->session;
  like($cold->error_of($WORK{verify}), $error, "$name: verify");
  for my $work (qw(scan insert vacuum)) {
    my $or_else =
        $noticed_by =~ /$work/             ? qr/(?!)/
      : $work eq 'scan' && $is{hides_rows} ? qr/\A\z|scan gives|could not read block/
      :                                      qr/\A\z/;
    like($cold->error_of($WORK{$work}), qr/$error|$or_else/, "$name: $work");
  }
  is($cold->error_of($WORK{reindex}), '', "$name: REINDEX mends it");
  return;
}

# The pages are sound, but they and the table disagree.
sub try_rows ($damage, $detail, $cause) {
  $specimen->create($variant, $SMALL);
  my $session = $specimen->session;
  $session->sql($WORK{verify_rows});
  $cause->($session);
  is($session->error_of($WORK{verify}), '', "$variant, $damage: the pages pass");
  my $error = $session->error_of($WORK{verify_rows});
  like($error, damage_error(), "$variant, $damage: heapallindexed fails");
  like($error, qr/Row \(\d+,\d+\) of table "specimen" $detail/, "$variant, $damage: it names a row");
  $session->sql("UPDATE pg_index SET indisunique = false WHERE indexrelid = 'specimen_k'::regclass");
  is($session->error_of($WORK{reindex}), '', "$variant, $damage: REINDEX mends it");
  return;
}

sub change_leaf_of ($key, $change) {
  $specimen->rewrite(sub ($pages) { $change->() for $pages->[ leaf_of($pages, $key) ] });
  return;
}

for $variant (LearnedDict::Specimen::variants(leaf_kinds)) {
  my $leaf = $variant->leaf;
  try_case(@$_) for cases;

  try_rows('a lost write', 'has no entry', sub ($session) {
    my $before = $specimen->read_pages;
    $session->sql('INSERT INTO specimen VALUES (12345)');
    $specimen->rewrite(sub ($pages) { @$pages = @$before });
  });
  try_rows('a duplicate in a unique index', 'shares its key', sub ($session) {
    $session->sql("UPDATE pg_index SET indisunique = true WHERE indexrelid = 'specimen_k'::regclass");
  });
  # The rest need the places of narrow entries.
  next if $variant->is_wide;
  try_rows('keys off by one', 'has no entry', sub ($) {
    change_leaf_of(2800 << 34, add("${leaf}_base" => 1));
  });
  try_rows('a live row marked dead', 'is live, but marked dead', sub ($) {
    change_leaf_of(2800 << 34, sub {
      vec($_, 8 * ($leaf eq 'bfe' ? 360 : 160) + get($_, "${leaf}_key_bits"), 1) = 1;
      add("${leaf}_dead" => 1)->();
    });
  });
}

# A compressed value starts with its full length, whose two highest bits tell the method.
my $FULL_LENGTH = length('long ' x 300);
for $variant (LearnedDict::Specimen::general_variants) {
  for my $case ([ 'a wrong length', $FULL_LENGTH + 1 ], [ 'an unknown method', $FULL_LENGTH | 3 << 30 ]) {
    my ($damage, $word) = @$case;
    my ($sound, $changed) = map { pack 'L', $_ } $FULL_LENGTH, $word;
    my $name = "$variant, compressed values with $damage";
    $specimen->create($variant, $SMALL);
    $specimen->rewrite(sub ($pages) { s/\Q$sound\E(?=.long )/$changed/gs for @$pages });
    my $session = $specimen->session;
    like($session->error_of($WORK{verify_rows}), long_entry_error(), "$name: heapallindexed");
    is($session->error_of($WORK{reindex}), '', "$name: REINDEX mends it");
  }
}

$specimen->node->stop_ok;
done_testing;
