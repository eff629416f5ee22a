// Comparing and copying a few bytes, for which a call to memcmp or memcpy would cost more than the work.
#pragma once

#include <string_view>

#include "base/bytes.h"

namespace past {

// Both take the first and the last word, which may overlap, and so touch no byte outside the strings.
inline bool SameBytes(std::string_view a, std::string_view b) {
  const size_t size = a.size();
  const auto same_ends = [&]<typename Word>(Word /*type*/) {
    const size_t last = size - sizeof(Word);
    return ((Load<Word>(a.data()) ^ Load<Word>(b.data())) |
            (Load<Word>(a.data() + last) ^ Load<Word>(b.data() + last))) == 0;
  };
  if (size != b.size()) return false;
  if (size > 16 || size < 2) return a == b;
  if (size >= 8) return same_ends(uint64_t{});
  return size >= 4 ? same_ends(uint32_t{}) : same_ends(uint16_t{});
}

// Returns the end of the copy.
inline char* CopyBytes(std::string_view from, char* to) {
  const size_t size = from.size();
  const auto copy_ends = [&]<typename Word>(Word /*type*/) {
    Store(to, Load<Word>(from.data()));
    Store(to + size - sizeof(Word), Load<Word>(from.data() + size - sizeof(Word)));
    return to + size;
  };
  if (size > 16 || size < 2) return to + from.copy(to, size);
  if (size >= 8) return copy_ends(uint64_t{});
  return size >= 4 ? copy_ends(uint32_t{}) : copy_ends(uint16_t{});
}

}  // namespace past
