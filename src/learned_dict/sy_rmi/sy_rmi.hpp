// The synoptic RMI of Amato, Lo Bosco and Giancarlo: a sorted array under an RMI that needs no
// tuning, since a synopsis gives its shape and turns a space budget into its number of leaves.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <stdexcept>
#include <vector>

#include "learned_dict/keys.hpp"
#include "learned_dict/models/flat_binning.hpp"
#include "learned_dict/sy_rmi/bounded_rmi.hpp"
#include "learned_dict/sy_rmi/synopsis.hpp"

namespace learned_dict {

class SyRmi {
 public:
  SyRmi(Keys keys, Synopsis synopsis, SpaceBudget budget)
      : model_(keys, synopsis.shape, affordable(keys.size(), synopsis, budget)),
        keys_(keys.begin(), keys.end()) {}

  [[nodiscard]] bool contains(Key key) const noexcept {
    const std::size_t rank = model_.rank(keys_, key);
    return rank < keys_.size() && keys_[rank] == key;
  }

  // The largest key below `key`.
  [[nodiscard]] std::optional<Key> predecessor(Key key) const noexcept {
    const std::size_t rank = model_.rank(keys_, key);
    if (rank == 0) return std::nullopt;
    return keys_[rank - 1];
  }

  // The keys from `low` to `high`, both included, in order.
  [[nodiscard]] std::vector<Key> range(Key low, Key high) const {
    const Keys rest = Keys(keys_).subspan(model_.rank(keys_, low));
    return {rest.begin(),
            std::find_if(rest.begin(), rest.end(), [&](Key key) { return key > high; })};
  }

  [[nodiscard]] std::size_t size() const noexcept { return keys_.size(); }
  [[nodiscard]] const BoundedRmi& model() const noexcept { return model_; }
  [[nodiscard]] std::size_t model_bytes() const noexcept { return model_.bytes(); }
  [[nodiscard]] std::size_t bytes() const noexcept {
    return model_bytes() + keys_.size() * sizeof(Key);
  }

 private:
  // The synopsis's ratio is a median, so by itself it could overspend.
  static Leaves affordable(std::size_t keys, Synopsis synopsis, SpaceBudget budget) {
    if (!std::isfinite(synopsis.leaves_per_byte) || synopsis.leaves_per_byte <= 0) {
      throw std::invalid_argument("learned_dict: the leaves a byte must be finite and positive");
    }
    const std::size_t bytes = budget.bytes(keys);
    const auto most =
        static_cast<double>(std::min(BoundedRmi::leaves_in(bytes, synopsis.shape), keys));
    const double leaves = std::min(synopsis.leaves_per_byte * static_cast<double>(bytes), most);
    return {std::max<std::size_t>(static_cast<std::size_t>(leaves), 1)};
  }

  BoundedRmi model_;
  std::vector<Key> keys_;
};

}  // namespace learned_dict
