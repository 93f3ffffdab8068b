// The example in docs/library.md, and the inputs of the benchmarks.
#include <gtest/gtest.h>

#include <cstdint>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <sstream>
#include <vector>

#include "../../bench/core/queries.hpp"
#include "../../bench/core/sosd_file.hpp"
#include "learned_dict/learned_dict.hpp"
#include "library_oracle.hpp"

// Its headers are included above, so they stay out of this namespace.
namespace example {
#include "library_example.inc"
}  // namespace example

namespace learned_dict::test {
namespace {

std::string text_of(const char* path) {
  std::ostringstream text;
  text << std::ifstream(path).rdbuf();
  return text.str();
}

TEST(Example, IsInTheDocsAndPrintsWhatItsCommentsSay) {
  const std::string source = text_of("test/unit/library_example.inc");
  EXPECT_TRUE(mentions(text_of("docs/library.md"), "```cpp\n" + source + "```\n"));

  std::string promised;
  std::istringstream lines(source);
  for (std::string line; std::getline(lines, line);) {
    if (mentions(line, "// ")) promised += line.substr(line.find("// ") + 3) + '\n';
  }
  testing::internal::CaptureStdout();
  example::main();
  EXPECT_EQ(testing::internal::GetCapturedStdout(), promised);
}

class SosdFile : public testing::Test {
 protected:
  void TearDown() override { std::filesystem::remove(path_); }

  std::vector<Key> read(const std::vector<std::uint64_t>& words, std::size_t bytes_cut = 0) {
    std::ofstream(path_, std::ios::binary)
        .write(reinterpret_cast<const char*>(words.data()), 8 * words.size() - bytes_cut);
    return bench::read_sosd(path_);
  }

  std::string refusal(const std::vector<std::uint64_t>& words, std::size_t bytes_cut = 0) {
    return message_of<std::runtime_error>([&] { read(words, bytes_cut); });
  }

  const std::string path_ = testing::TempDir() + "sosd_" + std::to_string(std::random_device()());
};

TEST_F(SosdFile, KeepsUnsignedOrderAndDropsRepeats) {
  EXPECT_EQ(read({4, 0, kSignBit, kSignBit, kMaxOrdered}),
            (std::vector{kLowest, Key{0}, kHighest}));
}

TEST_F(SosdFile, IsRefusedByNameIfDamaged) {
  EXPECT_EQ(refusal({2, 5, 6}, 1), path_ + ": truncated: holds 1 of 2 64-bit keys");
  EXPECT_EQ(refusal({2}, 3), path_ + ": truncated: too short for a header");
  EXPECT_EQ(refusal({3, 5, 7, 6}), path_ + ": not sorted at position 2");
  EXPECT_EQ(refusal({1, 5, 6}), path_ + ": has bytes after its last key");
  EXPECT_EQ(refusal({0}), path_ + ": holds no keys");
  EXPECT_TRUE(mentions(refusal({kMaxOrdered, 1}), "truncated"));
}

TEST(BenchQueries, HalfAreAbsentAndTheirAnswersAreRight) {
  Random random(1);
  for (const auto& [name, keys] : key_sets(300, random)) {
    const bench::Queries queries = bench::make_queries(keys, 1'000);
    EXPECT_EQ(std::count(queries.present.begin(), queries.present.end(), 0), 500) << name;
    for (std::size_t i = 0; i < queries.keys.size(); ++i) {
      ASSERT_EQ(queries.present[i], std::count(keys.begin(), keys.end(), queries.keys[i])) << name;
    }
  }
}

}  // namespace
}  // namespace learned_dict::test
