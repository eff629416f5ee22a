#include "query/objects/key_pattern.h"

#include <algorithm>

#include "base/text.h"
#include "model/key.h"

namespace past::query {
namespace {

// Removes the first character of `text`, which is not empty. Returns its bytes as one number, which sorts as the
// characters do.
uint32_t TakeCharacter(std::string_view& text) {
  uint32_t character = 0;
  do {
    character = (character << 8) | static_cast<uint8_t>(text.front());
    text.remove_prefix(1);
  } while (!text.empty() && (static_cast<uint8_t>(text.front()) & 0xC0) == 0x80);
  return character;
}

bool Skip(std::string_view& text, char sign) {
  const bool there = text.starts_with(sign);
  if (there) text.remove_prefix(1);
  return there;
}

uint32_t TakeLiteral(std::string_view& text) {
  if (text.size() > 1) Skip(text, '\\');
  return TakeCharacter(text);
}

}  // namespace

StatusOr<KeyPattern> KeyPattern::Parse(std::string_view text) {
  if (text.size() > kMaxKeyBytes)
    return Invalid("the pattern has {} bytes; the limit is {}", text.size(), kMaxKeyBytes);
  KeyPattern pattern;
  for (std::string_view rest = text.empty() ? "*" : text; !rest.empty();) {
    Step& step = pattern.steps_.emplace_back();
    if (Skip(rest, '*')) {
      step.star = true;
    } else if (Skip(rest, '?')) {
      step.negated = true;
    } else if (Skip(rest, '[')) {
      step.negated = Skip(rest, '!') || Skip(rest, '^');
      while (step.ranges.empty() || !Skip(rest, ']')) {
        if (rest.empty())
          return Invalid("the pattern {} has a [ with no ]; write \\[ for the sign itself", Quoted(text));
        const uint32_t first = TakeLiteral(rest);
        const bool range = rest.size() > 1 && rest[1] != ']' && Skip(rest, '-');
        step.ranges.emplace_back(first, range ? TakeLiteral(rest) : first);
      }
    } else {
      const uint32_t character = TakeLiteral(rest);
      step.ranges.emplace_back(character, character);
    }
  }
  return pattern;
}

bool KeyPattern::Step::Takes(uint32_t character) const {
  return negated !=
         std::ranges::any_of(ranges, [&](auto range) { return character >= range.first && character <= range.second; });
}

bool KeyPattern::Matches(std::string_view key) const {
  // After a mismatch the last star takes one more character. No earlier star needs to.
  size_t step = 0;
  size_t after_star = 0;
  std::string_view key_after_star;
  while (!key.empty()) {
    if (step < steps_.size() && steps_[step].star) {
      after_star = ++step;
      key_after_star = key;
    } else if (step < steps_.size() && steps_[step].Takes(TakeCharacter(key))) {
      ++step;
    } else if (after_star > 0) {
      TakeCharacter(key_after_star);
      key = key_after_star;
      step = after_star;
    } else {
      return false;
    }
  }
  return std::ranges::all_of(std::span(steps_).subspan(step), &Step::star);
}

}  // namespace past::query
