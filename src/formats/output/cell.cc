#include "formats/output/cell.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "base/text.h"
#include "formats/number_style.h"
#include "formats/values.h"
#include "model/position.h"

namespace past::formats {
namespace {

// Beyond these a number is written with an exponent.
constexpr double kLeastFixed = 1e-7;
constexpr double kMostFixed = 1e15;

template <typename... Args>
void AppendNumber(std::string& out, Args... args) {
  std::array<char, 40> text{};
  const char* end = std::to_chars(text.data(), text.data() + text.size(), args...).ptr;
  out.append(text.data(), static_cast<size_t>(end - text.data()));
}

// Appends the text of each kind of cell.
struct Plain {
  std::string& out;

  void operator()(std::monostate /*empty*/) const {}
  void operator()(std::string_view text) const { out.append(text); }
  void operator()(int64_t number) const { AppendNumber(out, number); }
  void operator()(uint64_t number) const { AppendNumber(out, number); }
  void operator()(TimeCell cell) const { AppendTime(out, cell.time); }
  void operator()(DegreesCell cell) const { AppendDegrees(out, cell.units); }

  void operator()(double number) const {
    const bool fixed = number == 0 || (std::abs(number) >= kLeastFixed && std::abs(number) < kMostFixed);
    AppendNumber(out, number, fixed ? std::chars_format::fixed : std::chars_format::scientific);
  }

  void operator()(RoundedCell cell) const {
    if (std::abs(cell.value) >= kMostFixed) return (*this)(cell.value);
    if (const auto whole = static_cast<int64_t>(cell.value); whole != 0 && static_cast<double>(whole) == cell.value)
      return AppendNumber(out, whole);
    AppendNumber(out, cell.value, std::chars_format::fixed, std::clamp(cell.decimals, 0, 17));
    if (cell.decimals <= 0) return;
    while (out.back() == '0') out.pop_back();
    if (out.back() == '.') out.pop_back();
  }

  void operator()(PropertyCell cell) const {
    const size_t begin = out.size();
    std::visit(*this, *cell.value);
    // Without a point, a whole float would come back as an integer.
    if (std::holds_alternative<double>(*cell.value) && out.find_first_of(".e", begin) == std::string::npos) out += ".0";
  }
};

const std::string* PropertyText(const Cell& cell) {
  const auto* property = std::get_if<PropertyCell>(&cell);
  return property != nullptr ? std::get_if<std::string>(property->value) : nullptr;
}

// Semicolons and tabs are quoted too, or a spreadsheet that splits on them could find a formula in mid-field.
bool NeedsQuotes(std::string_view text) {
  constexpr uint64_t kSpecial =
      (1ULL << ',') | (1ULL << '"') | (1ULL << '\n') | (1ULL << '\r') | (1ULL << ';') | (1ULL << '\t');
  return text.starts_with(' ') || text.ends_with(' ') ||
         std::ranges::any_of(text, [](char c) { return static_cast<uint8_t>(c) < 64 && ((kSpecial >> c) & 1) != 0; });
}

void AppendQuoted(std::string& out, std::string_view text, bool apostrophe) {
  out += apostrophe ? "\"'" : "\"";
  for (const char c : text) out.append(c == '"' ? 2 : 1, c);
  out.push_back('"');
}

bool IsPlainInJson(char c) { return c >= ' ' && c < 0x7F && c != '"' && c != '\\'; }

void AppendEscaped(std::string& out, std::string_view text) {
  for (const char c : text) {
    if (c == '"' || c == '\\') {
      out += {'\\', c};
    } else if (c == '\n') {
      out += "\\n";
    } else if (static_cast<uint8_t>(c) < ' ' || c == 0x7F) {
      out += fmt::format("\\u{:04x}", static_cast<int>(c));
    } else {
      out.push_back(c);
    }
  }
}

}  // namespace

ValueType TypeForKinds(KindSet kinds) {
  if ((kinds & (kIntegers | kFloats)) == 0) return ValueType::kText;
  if ((kinds & kTexts) != 0) return ValueType::kJson;
  return kinds == kIntegers ? ValueType::kInteger : ValueType::kFloat;
}

PropertyCell CellOf(const Properties& properties, std::string_view name) {
  const auto found = properties.find(name);
  return {found == properties.end() ? nullptr : &found->second};
}

bool IsEmpty(const Cell& cell) {
  const auto* real = std::get_if<double>(&cell);
  if (const auto* rounded = std::get_if<RoundedCell>(&cell)) real = &rounded->value;
  if (const auto* property = std::get_if<PropertyCell>(&cell)) {
    if (property->value == nullptr) return true;
    real = std::get_if<double>(property->value);
  }
  return std::holds_alternative<std::monostate>(cell) || (real != nullptr && !std::isfinite(*real));
}

bool IsNumber(const Cell& cell) {
  return !IsEmpty(cell) && !std::holds_alternative<std::string_view>(cell) && !std::holds_alternative<TimeCell>(cell) &&
         PropertyText(cell) == nullptr;
}

void AppendPlain(std::string& out, const Cell& cell) {
  if (!IsEmpty(cell)) std::visit(Plain{out}, cell);
}

void AppendCsv(std::string& out, const Cell& cell, bool raw) {
  if (const auto* text = std::get_if<std::string_view>(&cell)) return AppendCsvText(out, *text, raw);
  const std::string* property = PropertyText(cell);
  if (property == nullptr) return AppendPlain(out, cell);
  // The quotes tell `load` that this is text, and not a number or a missing value. A comma needs them anyway, so there
  // an apostrophe says it.
  if (property->empty() || ParseNumber(*property)) return AppendQuoted(out, *property, false);
  if (IsFormattedAmount(*property))
    return AppendQuoted(out, *property, !raw && (IsFormula(*property) || property->find(',') != std::string::npos));
  AppendCsvText(out, *property, raw);
}

void AppendCsvText(std::string& out, std::string_view text, bool raw) {
  const bool apostrophe = !raw && IsFormula(text);
  if (NeedsQuotes(text)) return AppendQuoted(out, text, apostrophe);
  if (apostrophe) out.push_back('\'');
  out.append(text);
}

void AppendJson(std::string& out, const Cell& cell) {
  if (const auto* text = std::get_if<std::string_view>(&cell)) {
    AppendJsonText(out, *text);
  } else if (const auto* time = std::get_if<TimeCell>(&cell)) {
    out.push_back('"');
    AppendTime(out, time->time);
    out.push_back('"');
  } else if (const std::string* property = PropertyText(cell)) {
    AppendJsonText(out, *property);
  } else if (IsEmpty(cell)) {
    out += "null";
  } else {
    std::visit(Plain{out}, cell);
  }
}

void AppendJsonText(std::string& out, std::string_view text) {
  out.push_back('"');
  if (std::ranges::all_of(text, IsPlainInJson)) {
    out.append(text);
  } else if (IsUtf8(text)) {
    AppendEscaped(out, text);
  } else {
    AppendEscaped(out, Printable(text));
  }
  out.push_back('"');
}

}  // namespace past::formats
