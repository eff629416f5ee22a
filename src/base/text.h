// Small helpers for users' text.
#pragma once

#include <string>
#include <string_view>

namespace past {

constexpr bool IsDigit(char c) { return c >= '0' && c <= '9'; }
constexpr bool IsBlank(char c) { return c == ' ' || c == '\t'; }

constexpr std::string_view Trim(std::string_view text) {
  while (!text.empty() && IsBlank(text.front())) text.remove_prefix(1);
  while (!text.empty() && IsBlank(text.back())) text.remove_suffix(1);
  return text;
}

// Lowers ASCII letters, and leaves the rest.
std::string Lowercase(std::string_view text);

// Whether `word` is in a list that has a space on either side of each word, as in " lat latitude ".
bool IsListed(std::string_view word, std::string_view list);

bool IsUtf8(std::string_view text);

// The text with control characters and invalid UTF-8 written as \xNN, so that it is safe on a terminal.
std::string Printable(std::string_view text);

// For messages: printable, shortened if long, and in single quotes.
std::string Quoted(std::string_view text);

}  // namespace past
