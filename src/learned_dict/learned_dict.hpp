// Learned sorted sets of int64 keys. docs/library.md is the reference.
#pragma once

#include "learned_dict/concepts.hpp"
#include "learned_dict/dictionaries/bfe.hpp"
#include "learned_dict/dictionaries/bft.hpp"
#include "learned_dict/dictionaries/css.hpp"
#include "learned_dict/dictionaries/sorted.hpp"
#include "learned_dict/dictionaries/splay.hpp"
#include "learned_dict/dynamic/dynamic_set.hpp"
#include "learned_dict/forest/forest.hpp"
#include "learned_dict/keys.hpp"
#include "learned_dict/learned.hpp"
#include "learned_dict/models/flat_binning.hpp"
#include "learned_dict/models/nested_binning.hpp"
#include "learned_dict/models/pgm.hpp"
#include "learned_dict/models/rmi.hpp"
#include "learned_dict/set/set.hpp"
#include "learned_dict/sy_rmi/sy_rmi.hpp"
