#include "query/objects/key_likeness.h"

#include <algorithm>
#include <bit>
#include <numeric>
#include <utility>

#include <absl/container/inlined_vector.h>
#include <absl/strings/ascii.h>

namespace past::query {
namespace {

// Of the letters beyond ASCII, those of Latin-1, Greek and Cyrillic have a case here.
char32_t UpperCase(char32_t c) {
  const bool is_lower = (c >= 'a' && c <= 'z') || (c >= 0xE0 && c <= 0xFE && c != 0xF7) ||
                        (c >= 0x3B1 && c <= 0x3C9 && c != 0x3C2) || (c >= 0x430 && c <= 0x44F);
  return is_lower ? c - 0x20 : c;
}

// 0 for a separator.
char32_t FoldCharacter(char32_t c) {
  constexpr std::u32string_view kWideSeparators = U"\u00A0\u00B7\u2010\u2011\u2012\u2013\u2014\u2022\u2212\u3000\u30FB";
  if (c < 0x80 ? !absl::ascii_isalnum(static_cast<uint8_t>(c)) : kWideSeparators.find(c) != std::u32string_view::npos)
    return 0;
  const size_t look_alike = std::u32string_view(U"OIZSB").find(c = UpperCase(c));
  return look_alike == std::u32string_view::npos ? c : U"01258"[look_alike];
}

template <typename Characters>
Characters FoldKey(std::string_view key) {
  Characters folded;
  for (size_t i = 0; i < key.size();) {
    const auto lead = static_cast<uint8_t>(key[i++]);
    char32_t c = lead < 0x80 ? lead : lead & (0x7FU >> std::countl_one(lead));
    while (i < key.size() && (key[i] & 0xC0) == 0x80) c = (c << 6) | (key[i++] & 0x3F);
    if (const char32_t kept = FoldCharacter(c); kept != 0) folded.push_back(kept);
  }
  return folded;
}

}  // namespace

KeyLikeness::KeyLikeness(std::string_view key, uint32_t most_edits)
    : folded_(FoldKey<std::u32string>(key)), most_edits_(most_edits) {
  for (char32_t c = 0; c < tallies_.size(); ++c) {
    if (const char32_t kept = FoldCharacter(c); kept != 0)
      tallies_[c] = folded_.find(kept) == std::u32string::npos ? 256 : 257;
  }
}

std::optional<uint32_t> KeyLikeness::EditsTo(std::string_view key) const {
  const auto other = FoldKey<absl::InlinedVector<char32_t, 48>>(key);
  if (std::max(other.size(), folded_.size()) - std::min(other.size(), folded_.size()) > most_edits_)
    return std::nullopt;
  absl::InlinedVector<uint32_t, 48> row(folded_.size() + 1);
  std::iota(row.begin(), row.end(), 0U);
  for (const char32_t c : other) {
    uint32_t diagonal = row[0]++;
    for (size_t i = 1; i < row.size(); ++i)
      diagonal =
          std::exchange(row[i], std::min({row[i] + 1, row[i - 1] + 1, diagonal + (c == folded_[i - 1] ? 0 : 1)}));
    if (std::ranges::min(row) > most_edits_) return std::nullopt;
  }
  return row.back() <= most_edits_ ? std::optional(row.back()) : std::nullopt;
}

}  // namespace past::query
