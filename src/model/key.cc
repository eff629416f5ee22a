#include "model/key.h"

#include <algorithm>
#include <bit>
#include <charconv>

#include "base/column.h"
#include "model/key_coding.h"

namespace past {
namespace {

constexpr uint64_t kNumberCodes = 1'000'000'000'000'000'000;
constexpr uint64_t kEachCharacter = 0x0102040810204081;
constexpr uint64_t kLowSix = kEachCharacter * 0x3F;

char ShortCharacter(uint64_t bits, size_t i) { return static_cast<char>((bits >> (56 - (7 * i))) & 0x7F); }

}  // namespace

Status CheckKey(std::string_view key) {
  if (key.empty()) return Invalid("is empty");
  if (key.size() > kMaxKeyBytes)
    return Invalid("has {} bytes, and the limit for a key is {}", key.size(), kMaxKeyBytes);
  if (!IsUtf8(key)) return Invalid("is not UTF-8; save the text in that encoding");
  return OkStatus();
}

KeyCode InlineKey(std::string_view key) {
  if (key.size() >= 8) return InlineKeyPadded(key);
  std::array<char, 8> padded{};
  std::ranges::copy(key, padded.begin());
  return InlineKeyPadded({padded.data(), key.size()});
}

bool IsValidInlineKey(KeyCode code) {
  if (Bits(code) < kShortKeyTag) return Bits(code) - 1 < kNumberCodes;
  const uint64_t bits = Bits(code) & ~kShortKeyTag;
  const char first = ShortCharacter(bits, 0);
  if (first == 0 || IsBlank(first)) return false;

  // The top bit of each 7-bit character that is not zero. None may be missing before the last.
  const uint64_t present = (((bits & kLowSix) + kLowSix) | bits) & (kEachCharacter << 6);
  const int last_shift = std::countr_zero(present) - 6;
  if (present != ((kEachCharacter << 6) >> last_shift) << last_shift) return false;
  if (IsBlank(static_cast<char>((bits >> last_shift) & 0x7F))) return false;
  return !IsDigit(first) || InlineKey(KeyText(code, StringTable()).view()) == code;
}

PAST_VECTORIZED bool AllValidInlineKeys(std::span<const KeyCode> codes) {
  // A vectorised pass accepts numbers, and short keys that have a letter and no blank, control character or gap. If any
  // code is neither, all are checked one by one.
  constexpr uint64_t kTops = kEachCharacter << 6;
  const auto flag = [](bool condition) { return condition ? uint64_t{1} : 0; };
  uint64_t doubt = 0;
  for (const KeyCode code : codes) {
    const uint64_t bits = Bits(code);
    const uint64_t present = (((bits & kLowSix) + kLowSix) | bits) & kTops;
    const uint64_t visible = (((bits & kLowSix) + (kEachCharacter * 0x1F)) | bits) & kTops;
    const uint64_t odd = (present ^ visible) | ((present << 7) & kTops & ~present);
    doubt |= flag(bits - 1 >= kNumberCodes) & (flag(bits < kShortKeyTag) | flag(odd != 0) | flag((bits & kTops) == 0));
  }
  return doubt == 0 || std::ranges::all_of(codes, [](KeyCode code) { return IsValidInlineKey(code); });
}

KeyCode FindKey(std::string_view key, const StringTable& table) {
  if (const KeyCode code = InlineKey(key); code != kNoKey) return code;
  const auto index = table.Find(key);
  return index ? LongKey(*index) : kNoKey;
}

// NOLINTNEXTLINE(cppcoreguidelines-pro-type-member-init): only the part of the buffer that is written is read.
KeyText::KeyText(KeyCode code, const StringTable& table) {
  if (IsLong(code)) {
    view_ = table[LongIndex(code)];
  } else if (Bits(code) >= kShortKeyTag) {
    size_t size = 0;
    for (; size < kMaxShortKey && ShortCharacter(Bits(code), size) != 0; ++size) {
      buffer_[size] = ShortCharacter(Bits(code), size);
    }
    view_ = {buffer_.data(), size};
  } else if (code != kNoKey) {
    view_ = {buffer_.data(), std::to_chars(buffer_.data(), buffer_.data() + buffer_.size(), Bits(code) - 1).ptr};
  }
}

uint32_t KeyHash(std::string_view key) {
  const KeyCode code = InlineKey(key);
  return code != kNoKey ? InlineKeyHash(code) : StringTable::Hash(key);
}

}  // namespace past
