// How far keys are from one that was half read.
#pragma once

#include <algorithm>
#include <array>
#include <optional>
#include <string>
#include <string_view>

#include "model/key.h"

namespace past::query {

// Levenshtein's distance between keys, by characters of UTF-8, once both are folded: separators are dropped, letters
// lose their case, and O, I, Z, S and B become 0, 1, 2, 5 and 8. Any number of threads may share it.
class KeyLikeness {
 public:
  static constexpr uint32_t kMostEdits = 8;

  KeyLikeness(std::string_view key, uint32_t most_edits);

  // Whether the key was nothing but separators.
  bool empty() const { return folded_.empty(); }

  // Nothing if it takes more than the most.
  std::optional<uint32_t> EditsTo(std::string_view key) const;

  // False only if EditsTo gives nothing. It rules out nearly every short key without spelling it.
  bool MayBeNear(KeyCode code) const {
    uint32_t sum = 0;
    if (Bits(code) >> 63 == 1) {
      for (int shift = 0; shift < 63; shift += 7) sum += tallies_[(Bits(code) >> shift) & 0x7F];
    } else if (!IsLong(code) && Bits(code) > 1) {
      for (uint64_t number = Bits(code) - 1; number > 0; number /= 10) sum += tallies_['0' + (number % 10)];
    } else {
      return true;
    }
    // Each character of the longer key takes an edit, unless the other has it too.
    return std::max<size_t>(sum >> 8, folded_.size()) <= most_edits_ + (sum & 0xFF);
  }

 private:
  std::u32string folded_;
  uint32_t most_edits_;
  std::array<uint16_t, 128> tallies_{};  // By ASCII: 256 unless it is a separator, and 1 more if the key has it.
};

}  // namespace past::query
