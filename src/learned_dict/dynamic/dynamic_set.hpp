// The dynamic learned dictionary: Binning over splay trees, refitted when the policy says so.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <stdexcept>
#include <vector>

#include "learned_dict/core/binning.hpp"
#include "learned_dict/core/rebuild_policy.hpp"
#include "learned_dict/dynamic/binned_trees.hpp"
#include "learned_dict/keys.hpp"

namespace learned_dict {

// Counted since construction, which is itself left out.
struct DynamicWork {
  std::uint64_t links_read = 0;
  std::uint64_t keys_rebuilt = 0;
  std::uint64_t rebuilds_for_updates = 0;
  std::uint64_t rebuilds_for_range = 0;
  std::uint64_t rebuilds_for_gap_ratio = 0;
};

// Searching splays, so no query is const.
class DynamicSet {
 public:
  explicit DynamicSet(Keys keys = {}, const PolicyLimits& limits = kCappedPolicy)
      : limits_(limits), size_(keys.size()), trees_(fit(checked(keys), limits, policy_)) {}

  [[nodiscard]] bool contains(Key key) noexcept {
    return trees_.find(key, work_.links_read) != splay::kNil;
  }

  [[nodiscard]] std::optional<Key> predecessor(Key key) noexcept {
    const splay::Node node = trees_.below(key, work_.links_read);
    if (node == splay::kNil) return std::nullopt;
    return trees_.key(node);
  }

  [[nodiscard]] std::vector<Key> range(Key low, Key high) {
    return keys_after(trees_.below(low, work_.links_read), high);
  }

  // False if the key was there already.
  bool insert(Key key) {
    const splay::Node before = trees_.below(key, work_.links_read);
    const splay::Node after = trees_.next(before);
    if (after != splay::kNil && trees_.key(after) == key) return false;
    if (size_ == kMaxKeys) throw std::length_error("learned_dict: the set is full");
    trees_.insert(key, before, work_.links_read);
    ++size_;
    note_gap(before, trees_.next(before));
    note_gap(trees_.previous(after), after);
    note_update({to_ordered(key), to_ordered(key)});
    return true;
  }

  // False if the key was not there.
  bool erase(Key key) {
    const splay::Node node = trees_.find(key, work_.links_read);
    if (node == splay::kNil) return false;
    note_gap(trees_.previous(node), trees_.next(node));
    trees_.erase(node, work_.links_read);
    --size_;
    note_update({});
    return true;
  }

  [[nodiscard]] std::size_t size() const noexcept { return size_; }
  [[nodiscard]] const Binning& binning() const noexcept { return trees_.binning(); }
  [[nodiscard]] const RebuildPolicy& policy() const noexcept { return policy_; }
  [[nodiscard]] const DynamicWork& work() const noexcept { return work_; }

 private:
  // One bin a key.
  static detail::BinnedTrees fit(Keys keys, const PolicyLimits& limits, RebuildPolicy& policy) {
    policy.refit(limits, keys.size(), range_of(keys), gaps_of(keys));
    return {keys, Binning(policy.covered, keys.size())};
  }

  [[nodiscard]] std::vector<Key> keys_after(splay::Node node, Key high) const {
    std::vector<Key> keys;
    for (node = trees_.next(node); node != splay::kNil && trees_.key(node) <= high;
         node = trees_.next(node)) {
      keys.push_back(trees_.key(node));
    }
    return keys;
  }

  void note_gap(splay::Node low, splay::Node high) noexcept {
    if (low == splay::kNil || high == splay::kNil) return;
    policy_.gaps.include(gap_between(trees_.key(low), trees_.key(high)));
  }

  void note_update(KeyRange inserted) {
    ++policy_.updates;
    const RebuildReason reason = policy_.due(limits_, inserted);
    if (reason == RebuildReason::kNone) return;
    // If memory runs out here, the old bins and their policy still serve.
    RebuildPolicy refitted = policy_;
    trees_ = fit(keys_after(splay::kNil, std::numeric_limits<Key>::max()), limits_, refitted);
    policy_ = refitted;
    work_.keys_rebuilt += size_;
    if (reason == RebuildReason::kUpdates) ++work_.rebuilds_for_updates;
    if (reason == RebuildReason::kRange) ++work_.rebuilds_for_range;
    if (reason == RebuildReason::kGapRatio) ++work_.rebuilds_for_gap_ratio;
  }

  PolicyLimits limits_;
  RebuildPolicy policy_;
  DynamicWork work_;
  std::size_t size_;
  detail::BinnedTrees trees_;
};

}  // namespace learned_dict
