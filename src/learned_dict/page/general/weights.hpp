// A collation's order of characters, learned from its comparator. It guesses the order of two
// strings by their letters alone, and knows nothing of case, accents, contractions or numbers.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <optional>

#include "learned_dict/page/general/arena.hpp"

namespace learned_dict::page::general {

// How text is cut into characters.
struct Encoding {
  std::array<std::uint8_t, 256> lengths;  // by the first byte, from 1 to 4
  bool is_utf8;

  [[nodiscard]] std::size_t length_at(Bytes text, std::size_t at) const noexcept {
    return std::min<std::size_t>(lengths[std::to_integer<std::size_t>(text[at])], text.size() - at);
  }

  // Of the character that holds this byte, or the text's end.
  [[nodiscard]] std::size_t start_of(Bytes text, std::size_t at) const noexcept {
    const auto byte = [&](std::size_t place) { return std::to_integer<unsigned>(text[place]); };
    if (at >= text.size() || byte(at) < 0x80) return at;
    std::size_t start = at;
    if (is_utf8) {
      while (start > 0 && byte(start) >> 6 == 2) --start;
      return start;
    }
    while (start > 0 && byte(start - 1) >= 0x80) --start;
    while (start + length_at(text, start) <= at) start += length_at(text, start);
    return start;
  }
};

// Characters that differ only in case or accent are one *letter*, whose weight is its rank.
class Weights {
 public:
  using Compare = int (*)(const void* collation, Bytes a, Bytes b);

  // Its memory comes from allocate(owner).
  Weights(const Encoding& encoding, Compare compare, const void* collation,
          Arena::Allocate allocate, void* owner) noexcept
      : encoding_(encoding),
        compare_(compare),
        collation_(collation),
        allocate_(allocate),
        owner_(owner) {}

  [[nodiscard]] const Encoding& encoding() const noexcept { return encoding_; }
  // Changes whenever a weight does.
  [[nodiscard]] std::size_t letters() const noexcept { return letter_count_; }

  // Takes strings that agree on just so many bytes. 0 if it cannot tell.
  int guess(Bytes a, Bytes b, std::size_t common) noexcept {
    std::size_t in_a = encoding_.start_of(a.size() > common ? a : b, common);
    std::size_t in_b = in_a;
    for (;;) {
      const unsigned of_a = next_weight(a, in_a);
      const unsigned of_b = next_weight(b, in_b);
      if (of_a == kUnknown || of_b == kUnknown) [[unlikely]] {
        // Learning a character takes about 20 comparisons, which a short session never earns back.
        constexpr unsigned kMeetingsForLesson = 8;
        if (++meetings_ % kMeetingsForLesson == 0) {
          of_a == kUnknown ? learn(a.subspan(in_a), 1) : learn(b.subspan(in_b), 1);
        }
        return 0;
      }
      if (of_a != of_b || of_a == kEnd) return sign_of(of_a, of_b);
    }
  }

  // The weights of as many letters from `at` on as fit a word, and 0 past the end. Moves `at` past
  // them. Nothing if one is unknown.
  std::optional<std::uint64_t> digest(Bytes text, std::size_t& at) const noexcept {
    const unsigned bits = weight_bits();
    std::uint64_t word = 0;
    for (unsigned left = 64; left >= bits;) {
      const unsigned weight = next_weight(text, at);
      if (weight == kUnknown) return std::nullopt;
      if (weight == kEnd) break;
      word |= std::uint64_t{weight} << (left -= bits);
    }
    return word;
  }
  // Whether the text ended before the digest was full.
  [[nodiscard]] bool ends_text(std::uint64_t digest) const noexcept {
    return (digest >> 64 % weight_bits() & low_mask(weight_bits())) == 0;
  }

  // Learns up to so many characters at the start of the text. A table that is full learns no more.
  void learn(Bytes text, std::size_t most = kMaxPlainBytes) noexcept {
    for (std::size_t at = 0; at < text.size() && most > 0; --most) {
      if (byte_letters_[std::to_integer<std::size_t>(text[at])] != kNoLetter) {
        ++at;
        continue;
      }
      const Bytes character = text.subspan(at, encoding_.length_at(text, at));
      if (letter_of(character) == kNoLetter) add(character);
      at += character.size();
    }
  }

 private:
  static constexpr unsigned kEnd = 0;
  static constexpr unsigned kUnknown = 0xffff;
  static constexpr std::uint16_t kNoLetter = 0;
  static constexpr std::uint16_t kIgnored = 1;
  static constexpr std::size_t kFirstLetter = 2;
  static constexpr std::size_t kFewLetters = 256 + kFirstLetter;
  static constexpr unsigned kTableBits = 15;
  static constexpr std::size_t kMaxLongCharacters = 20000;

  struct Letter {
    std::uint32_t sample;  // one of its characters
    std::uint16_t weight;
    std::uint16_t at_rank;  // the letter whose weight is this one's number less 1
  };
  struct LongCharacter {
    std::uint32_t code;
    std::uint16_t letter;
  };
  // Only text with characters of several bytes pays for this.
  struct LongCharacters {
    std::array<LongCharacter, std::size_t{1} << kTableBits> table;
    std::array<Letter, kFewLetters + kMaxLongCharacters> letters;
    std::size_t count;
  };

  static std::uint32_t code_of(Bytes character) noexcept {
    std::uint32_t code = 0;
    for (std::size_t at = 0; at < character.size(); ++at) {
      code |= std::to_integer<std::uint32_t>(character[at]) << 8 * at;
    }
    return code;
  }

  [[nodiscard]] unsigned weight_bits() const noexcept { return bits_for(letter_count_ | 1); }
  [[nodiscard]] const Letter* all_letters() const noexcept {
    return long_ != nullptr ? long_->letters.data() : few_letters_.data();
  }

  [[nodiscard]] LongCharacter& place_for(std::uint32_t code) const noexcept {
    std::size_t at = code * 0x9e3779b1U >> (32 - kTableBits);
    while (long_->table[at].code != code && long_->table[at].code != 0) {
      at = (at + 1) % long_->table.size();
    }
    return long_->table[at];
  }

  [[nodiscard]] std::uint16_t letter_of(Bytes character) const noexcept {
    if (character.size() == 1) return byte_letters_[std::to_integer<std::size_t>(character[0])];
    return long_ != nullptr ? place_for(code_of(character)).letter : kNoLetter;
  }

  // Leaves `at` on a character that is unknown.
  unsigned next_weight(Bytes text, std::size_t& at) const noexcept {
    while (at < text.size()) {
      std::size_t length = 1;
      std::uint16_t letter = byte_letters_[std::to_integer<std::size_t>(text[at])];
      if (letter == kNoLetter) {
        length = encoding_.length_at(text, at);
        letter = letter_of(text.subspan(at, length));
        if (letter == kNoLetter) return kUnknown;
      }
      at += length;
      if (letter != kIgnored) return all_letters()[letter].weight;
    }
    return kEnd;
  }

  // Whether `before`, the character and `after` sort ahead of the like for another.
  [[nodiscard]] bool precedes(std::array<std::uint32_t, 3> some,
                              std::array<std::uint32_t, 3> others) const noexcept {
    std::array<std::byte, 12> a{};
    std::array<std::byte, 12> b{};
    const auto spell = [](std::array<std::uint32_t, 3> codes, std::array<std::byte, 12>& out) {
      std::size_t size = 0;
      for (std::uint32_t code : codes) {
        for (; code != 0; code >>= 8) out[size++] = static_cast<std::byte>(code);
      }
      return Bytes(out.data(), size);
    };
    return compare_(collation_, spell(some, a), spell(others, b)) < 0;
  }

  // A later letter outweighs case and accent, so it settles the order unless the characters do.
  [[nodiscard]] bool is_lighter(std::uint32_t a, std::uint32_t b) const noexcept {
    return precedes({a, 'w', 0}, {b, 'b', 0});
  }
  [[nodiscard]] bool is_ignored(std::uint32_t code) const noexcept {
    return precedes({'b', 'u', 0}, {'b', code, 'w'}) && precedes({'b', code, 'b'}, {'b', 'f', 0});
  }

  // The comparator may leave by longjmp, so nothing changes until it has had its say.
  [[gnu::noinline]] void add(Bytes character) noexcept {
    const std::uint32_t code = code_of(character);
    const bool is_whole = encoding_.lengths[code & 0xff] == character.size();
    if (!is_whole || code == 0 || (character.size() > 1 && !make_room_for_long())) return;
    Letter* const letters = long_ != nullptr ? long_->letters.data() : few_letters_.data();
    const auto at_rank = [&](std::size_t rank) -> std::uint16_t& {
      return letters[kFirstLetter + rank].at_rank;
    };
    std::uint16_t letter = kIgnored;
    if (!is_ignored(code)) {
      std::size_t rank = 0;
      for (std::size_t end = letter_count_; rank < end;) {
        const std::size_t middle = (rank + end) / 2;
        is_lighter(letters[at_rank(middle)].sample, code) ? rank = middle + 1 : end = middle;
      }
      if (rank == letter_count_ || is_lighter(code, letters[at_rank(rank)].sample)) {
        for (std::size_t later = letter_count_; later > rank; --later) {
          ++letters[at_rank(later) = at_rank(later - 1)].weight;
        }
        at_rank(rank) = static_cast<std::uint16_t>(kFirstLetter + letter_count_++);
        letters[at_rank(rank)].sample = code;
        letters[at_rank(rank)].weight = static_cast<std::uint16_t>(rank + 1);
      }
      letter = at_rank(rank);
    }
    if (character.size() == 1) {
      byte_letters_[code] = letter;
    } else {
      place_for(code) = {code, letter};
      ++long_->count;
    }
  }

  bool make_room_for_long() noexcept {
    if (long_ != nullptr) return long_->count < kMaxLongCharacters;
    auto* made = static_cast<LongCharacters*>(allocate_(owner_, sizeof(LongCharacters)));
    made->table.fill({});
    std::copy(few_letters_.begin(), few_letters_.end(), made->letters.begin());
    made->count = 0;
    long_ = made;
    return true;
  }

  std::array<std::uint16_t, 256> byte_letters_{};
  LongCharacters* long_ = nullptr;
  std::size_t letter_count_ = 0;
  unsigned meetings_ = 0;
  Encoding encoding_;
  Compare compare_;
  const void* collation_;
  Arena::Allocate allocate_;
  void* owner_;
  std::array<Letter, kFewLetters> few_letters_{};
};

}  // namespace learned_dict::page::general
