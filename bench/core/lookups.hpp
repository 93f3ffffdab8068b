// The paper's static experiments. A benchmark's name is experiment/series/setting.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "learned_dict/learned_dict.hpp"
#include "measure.hpp"
#include "synopsis.hpp"

namespace learned_dict::bench {

class Lookups {
 public:
  explicit Lookups(Lab* lab) : lab_(lab), keys_(lab->keys()) {}

  void add_all() {
    add_dictionary<Bbs>("BBS");
    add_dictionary<Bfs>("BFS");
    add_dictionary<Bfe>("BFE");
    add_dictionary<Bft<>>("BFT");
    add_dictionary<Ibs>("IBS");
    add_dictionary<Css<>>("CSS");
    add_dictionary<Splay>("SPLAY");
    add_predictions();
    add_unbounded();
    for (const auto* percent : {"0.05", "0.07", "0.2"}) add_budget(percent);
  }

 private:
  static constexpr std::array kBinPercents{"0.1", "1", "10", "100"};
  static constexpr std::size_t kEpsilonStep = 16;

  // Boosting: the dictionary alone, under Binning and under PGM.
  template <Dictionary D>
  void add_dictionary(const std::string& name) {
    lab_->add("plain/" + name + "/0", [this] { return learned<D>(OneBucket(keys_)); });
    for (const char* percent : kBinPercents) {
      lab_->add("binning/" + name + "/" + percent,
                [this, percent] { return learned<D>(FlatBinning(keys_, bins(percent))); });
    }
    for (const std::size_t epsilon : epsilons()) {
      lab_->add("pgm/" + name + "/" + std::to_string(epsilon),
                [this, epsilon] { return learned<D>(pgm(epsilon)); });
    }
  }

  void add_predictions() {
    for (const char* percent : kBinPercents) {
      lab_->add(std::string("predict/binning/") + percent,
                [this, percent] { return prediction(FlatBinning(keys_, bins(percent))); });
    }
    for (const std::size_t epsilon : epsilons()) {
      lab_->add("predict/pgm/" + std::to_string(epsilon),
                [this, epsilon] { return prediction(pgm(epsilon)); });
    }
  }

  void add_unbounded() {
    for (const std::size_t epsilon : {4, 16, 64}) {
      lab_->add("unbounded/PGM/" + std::to_string(epsilon),
                [this, epsilon] { return specific_pgm(epsilon); });
    }
    for (const char* percent : kBinPercents) {
      lab_->add(std::string("unbounded/RMI/") + percent,
                [this, percent] { return specific_rmi({bins(percent).count}); });
    }
    for (const char* percent : {"1", "10"}) {
      lab_->add(std::string("unbounded/generic RMI/") + percent, [this, percent] {
        return learned<Bbs>(Rmi(keys_, Leaves{bins(percent).count}, bins("25")));
      });
    }
    for (const std::size_t keys_per_bin : {4, 32}) {
      lab_->add("unbounded/nested Binning/" + std::to_string(keys_per_bin), [this, keys_per_bin] {
        return learned<Bbs>(NestedBinning(keys_, {keys_per_bin, 32 * keys_per_bin}));
      });
    }
    lab_->add("unbounded/Set/0", [this] { return single_lookups(); });
    lab_->add("unbounded/Set, batched/0", [this] { return batched_lookups(); });
  }

  void add_budget(const std::string& percent) {
    const SpaceBudget budget{std::stod(percent)};
    const std::size_t bytes = budget.bytes(keys_.size());
    const FlatBinning binning(keys_, budget);
    lab_->add("budget/BBS/" + percent, [this, binning] { return learned<Bbs>(binning); });
    lab_->add("budget/BFS/" + percent, [this, binning] { return learned<Bfs>(binning); });
    lab_->add("budget/BFE/" + percent, [this, binning] { return learned<Bfe>(binning); });
    lab_->add("budget/PGM/" + percent, [this, bytes] { return specific_pgm(epsilon_for(bytes)); });
    lab_->add("budget/RMI/" + percent, [this, bytes] {
      const std::size_t leaf_bytes = Rmi({}, Leaves{1}, Bins{1}).bytes();
      return specific_rmi({std::max<std::size_t>(bytes / leaf_bytes, 1)});
    });
    lab_->add("budget/SY-RMI/" + percent, [this, budget] { return sy_rmi(budget); });
  }

  template <Dictionary D, Model M>
  Contender learned(const M& model) const {
    const auto set = std::make_shared<Learned<M, D>>(keys_, model);
    return lab_->contender([set](Key key) { return set->contains(key); }, set->model_bytes());
  }

  // A prediction alone has no answer to check but that its bucket exists.
  template <Model M>
  Contender prediction(const M& model) const {
    const auto run = [model, queries = Keys(lab_->queries().keys)](std::size_t first,
                                                                   std::size_t end) {
      std::size_t last = 0;
      for (std::size_t i = first; i < end; ++i) last = std::max(last, model.bucket(queries[i]));
      return static_cast<std::size_t>(last >= model.count());
    };
    return {run, model.bytes()};
  }

  // The specific models search the sorted array around an estimated rank.
  Contender specific_pgm(std::size_t epsilon) {
    const Pgm* model = &pgm(epsilon);
    const auto contains = [model, keys = keys_, reach = epsilon + 2](Key key) {
      const std::size_t rank = model->estimate_rank(key);
      const std::size_t first = rank - std::min(rank, reach);
      return Bfs::contains(keys.subspan(first, std::min(keys.size() - first, 2 * reach + 1)), key);
    };
    return lab_->contender(contains, model->bytes());
  }

  [[nodiscard]] Contender specific_rmi(Leaves leaves) const {
    const auto model = std::make_shared<Rmi>(keys_, leaves, Bins{1});
    const auto contains = [model, keys = keys_](Key key) {
      std::size_t low = std::min(model->estimate_rank(key), keys.size() - 1);
      std::size_t high = low;
      for (std::size_t step = 2; low > 0 && keys[low] > key; step *= 2) {
        high = std::exchange(low, low - std::min(low, step));
      }
      for (std::size_t step = 2; high + 1 < keys.size() && keys[high] < key; step *= 2) {
        low = std::exchange(high, std::min(high + step, keys.size() - 1));
      }
      return Bfs::contains(keys.subspan(low, high - low + 1), key);
    };
    return lab_->contender(contains, model->bytes());
  }

  Contender sy_rmi(SpaceBudget budget) {
    if (!synopsis_) synopsis_ = timed_synopsis(keys_.size(), lab_->queries().keys.size() / 10);
    const auto set = std::make_shared<SyRmi>(keys_, *synopsis_, budget);
    Contender contender =
        lab_->contender([set](Key key) { return set->contains(key); }, set->model_bytes());
    contender.label = name_of(synopsis_->shape);
    return contender;
  }

  [[nodiscard]] Contender single_lookups() const {
    const Set set(keys_);
    return lab_->contender([set](Key key) { return set.contains(key); },
                           set.bytes() - keys_.size_bytes());
  }

  [[nodiscard]] Contender batched_lookups() const {
    const Set set(keys_);
    const Queries* queries = &lab_->queries();
    const auto run = [set, queries](std::size_t first, std::size_t end) {
      std::vector<std::uint8_t> found(end - first);
      set.contains(Keys(queries->keys).subspan(first, found.size()), found);
      std::size_t wrong = 0;
      for (std::size_t i = first; i < end; ++i) wrong += found[i - first] != queries->present[i];
      return wrong;
    };
    return {run, set.bytes() - keys_.size_bytes()};
  }

  [[nodiscard]] Bins bins(const char* percent) const {
    return {1 +
            static_cast<std::size_t>(static_cast<double>(keys_.size()) * std::stod(percent) / 100)};
  }

  [[nodiscard]] std::vector<std::size_t> epsilons() const {
    std::vector<std::size_t> all{1};
    while (all.back() * kEpsilonStep <= keys_.size() / 2) all.push_back(all.back() * kEpsilonStep);
    return all;
  }

  const Pgm& pgm(std::size_t epsilon) {
    return pgms_.try_emplace(epsilon, keys_, Epsilon{epsilon}).first->second;
  }

  // The smallest epsilon that fits, to within a quarter.
  std::size_t epsilon_for(std::size_t bytes) {
    std::size_t fits = 1;
    while (fits < keys_.size() && pgm(fits).bytes() > bytes) fits *= kEpsilonStep;
    for (std::size_t too_small = fits / kEpsilonStep; fits - too_small > 1 + fits / 4;) {
      const std::size_t middle = (too_small + fits) / 2;
      (pgm(middle).bytes() <= bytes ? fits : too_small) = middle;
    }
    return fits;
  }

  Lab* lab_;
  Keys keys_;
  std::map<std::size_t, Pgm> pgms_;
  std::optional<Synopsis> synopsis_;
};

}  // namespace learned_dict::bench
