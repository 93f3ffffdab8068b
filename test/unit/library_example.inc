#include <learned_dict/learned_dict.hpp>

#include <cstdint>
#include <iostream>
#include <vector>

int main() {
  namespace ld = learned_dict;
  const std::vector<std::int64_t> keys{-40, 2, 3, 5, 8, 13, 21, 1'000'000};

  const ld::Set set(keys);
  std::cout << set.contains(13) << '\n';         // 1
  std::cout << *set.predecessor(13) << '\n';     // 8
  std::cout << set.range(3, 13).size() << '\n';  // 4

  const std::vector<std::int64_t> queries{21, 22};
  std::vector<std::uint8_t> found(queries.size());
  set.contains(queries, found);
  std::cout << int{found[0]} << int{found[1]} << '\n';  // 10

  const ld::Learned<ld::FlatBinning, ld::Bfe> binned(keys, ld::Bins{4});
  std::cout << *binned.predecessor(1'000'000) << '\n';  // 21

  ld::DynamicSet changing(keys);
  changing.insert(12);
  changing.erase(13);
  std::cout << *changing.predecessor(21) << '\n';  // 12
  return 0;
}
