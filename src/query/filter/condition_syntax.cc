// Reading and writing the text of conditions.
//
// Names and values need no quotes, even with spaces. So `and` and `or` end a value only where a condition follows.
#include <algorithm>
#include <charconv>
#include <cmath>

#include <absl/strings/ascii.h>
#include <absl/strings/escaping.h>
#include <absl/strings/match.h>

#include "base/text.h"
#include "formats/area_reader.h"
#include "formats/times/time_zone.h"
#include "query/filter/conditions.h"
#include "query/filter/schedule.h"
#include "query/objects/key_pattern.h"

namespace past::query {
namespace {

using Operator = Condition::Comparison;

constexpr std::array<std::string_view, 6> kSigns = {"!=", "<=", ">=", "=", "<", ">"};     // By Comparison.
constexpr std::array<std::string_view, 3> kFunctions = {"area(", "hours(", "weekdays("};  // From kArea on.
constexpr std::string_view kBeforeZone = " in ";
constexpr int kDeepestBrackets = 16;

template <typename Number>
std::optional<long double> ReadNumber(std::string_view text) {
  Number number = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
  if (error != std::errc() || end != text.end() || !std::isfinite(number)) return std::nullopt;
  return number;
}

std::string_view WithoutLeadingBlanks(std::string_view text) {
  return text.substr(std::min(text.size(), text.find_first_not_of(" \t\r\n")));
}

// Removes the token and the blanks before it, in any case. A word must not run on.
bool TakeToken(std::string_view& text, std::string_view token) {
  const std::string_view rest = WithoutLeadingBlanks(text);
  if (!absl::StartsWithIgnoreCase({rest.data(), rest.size()}, {token.data(), token.size()})) return false;
  if (absl::ascii_isalpha(static_cast<uint8_t>(token.back())) &&
      rest.find_first_of(" \t\r\n(\"'", token.size()) != token.size())
    return false;
  text = rest.substr(token.size());
  return true;
}

bool TakeAnd(std::string_view& text) {
  return TakeToken(text, "and") || TakeToken(text, "&&") || TakeToken(text, "& ");
}
bool TakeOr(std::string_view& text) { return TakeToken(text, "or") || TakeToken(text, "||") || TakeToken(text, "| "); }

// The same within a name or a value, where a word must follow a blank.
bool TakeJoiner(std::string_view& text) {
  const bool may_begin =
      text.starts_with("&&") || text.starts_with("||") || (text.size() > 1 && IsBlank(text[0]) && !IsBlank(text[1]));
  return may_begin && (TakeAnd(text) || TakeOr(text));
}

// `in (`, `like`, or either after `not`.
bool TakeWordOperator(std::string_view& text, Condition& condition) {
  std::string_view rest = text;
  const bool negated = TakeToken(rest, "not");
  const bool is_like = TakeToken(rest, "like");
  if (!is_like && !(TakeToken(rest, "in") && TakeToken(rest, "("))) return false;
  condition.comparison = is_like ? Operator::kLike : Operator::kIn;
  condition.negated = negated;
  text = rest;
  return true;
}

bool BeginsWithWordOperator(std::string_view text) {
  Condition ignored;
  return text.size() > 1 && IsBlank(text[0]) && !IsBlank(text[1]) && TakeWordOperator(text, ignored);
}

// Whether an operator comes before the next `and` or `or`.
bool BeginsWithCondition(std::string_view text) {
  text.remove_prefix(std::min(text.size(), text.find_first_not_of(" \t(")));
  if (text.starts_with('"') || std::ranges::any_of(kFunctions, [&](auto name) { return text.starts_with(name); }))
    return true;
  for (; !text.empty() && !TakeJoiner(text); text.remove_prefix(1)) {
    if (text[0] == '<' || text[0] == '=' || text[0] == '>' || BeginsWithWordOperator(text)) return true;
  }
  return false;
}

// Text in quotes, up to the first quote after which `ends` holds. x"6162" is in hexadecimal, and so can be any text.
template <typename Ends>
std::optional<std::string> TakeQuoted(std::string_view& text, Ends ends) {
  const bool is_hex = text.starts_with("x\"");
  const std::string_view rest = text.substr(is_hex ? 1 : 0);
  if (!rest.starts_with('"') && !rest.starts_with('\'')) return std::nullopt;
  for (size_t end = 0; (end = rest.find(rest[0], end + 1)) != std::string_view::npos;) {
    if (!ends(rest.substr(end + 1))) continue;
    const std::string inner(rest.substr(1, end - 1));
    if (is_hex && (inner.size() % 2 != 0 || inner.find_first_not_of("0123456789abcdef") != std::string::npos)) break;
    text = rest.substr(end + 1);
    return is_hex ? absl::HexStringToBytes(inner) : inner;
  }
  return std::nullopt;
}

std::string InQuotes(const std::string& text) {
  return text.find('"') == std::string::npos ? '"' + text + '"' : "x\"" + absl::BytesToHexString(text) + '"';
}

// SQL's % and _ become the * and ? of a KeyPattern. Beside one of those, _ is itself.
std::string AsKeyPattern(std::string_view like) {
  const bool is_sql = like.find_first_of("*?") == std::string_view::npos;
  std::string pattern(like);
  for (size_t i = 0; i < pattern.size(); i += pattern[i] == '\\' ? 2U : 1U) {
    if (pattern[i] == '%') pattern[i] = '*';
    if (pattern[i] == '_' && is_sql) pattern[i] = '?';
  }
  return pattern;
}

// Where the bracket closes that was opened before `text`. Strings of JSON are passed over.
size_t ClosingBracket(std::string_view text) {
  bool in_string = false;
  for (size_t i = 0; i < text.size(); ++i) {
    if (text[i] == ')' && !in_string) return i;
    if (text[i] == '"') in_string = !in_string;
    if (text[i] == '\\') ++i;
  }
  return std::string_view::npos;
}

Status PrepareArea(Condition& condition) {
  PAST_ASSIGN_OR_RETURN(const auto features, formats::ParseAreas(condition.value, "the area"));
  const Area area = formats::UnionOf(features);
  PAST_RETURN_IF_ERROR(CheckArea(area));
  condition.area = std::make_shared<const PreparedArea>(area);
  return OkStatus();
}

Status PrepareSchedule(std::string_view default_zone, Condition& condition) {
  std::string& text = condition.value;
  if (text.find(kBeforeZone) == std::string::npos)
    text += fmt::format("{}{}", kBeforeZone, default_zone.empty() ? "UTC" : default_zone);
  const std::string_view spans = std::string_view(text).substr(0, text.find(kBeforeZone));
  PAST_ASSIGN_OR_RETURN(
      const absl::TimeZone zone,
      formats::ParsePortableZone(Trim(std::string_view(text).substr(spans.size() + kBeforeZone.size()))));
  PAST_ASSIGN_OR_RETURN(
      const Schedule schedule,
      (condition.comparison == Operator::kHours ? Schedule::OfHours : Schedule::OfWeekdays)(spans, zone));
  condition.schedule = std::make_shared<const Schedule>(schedule);
  return OkStatus();
}

// NOLINTBEGIN(misc-no-recursion): kDeepestBrackets bounds it.
class ConditionParser {
 public:
  ConditionParser(std::string_view text, std::string_view zone) : whole_(text), rest_(text), zone_(zone) {}

  StatusOr<Condition> Whole() {
    PAST_ASSIGN_OR_RETURN(Condition condition, Joined(Operator::kAny));
    if (!WithoutLeadingBlanks(rest_).empty()) return Malformed();
    return condition;
  }

 private:
  Status Malformed() const {
    return Invalid(
        "{} is not a condition; write a name, one of = != < <= > >= and a value, all in quotes for the shell, as in "
        "'confidence>=0.9'; or NAME in (A,B), or NAME like PATTERN; and join those with `and` and `or`",
        Quoted(whole_));
  }

  bool EndsTerm(std::string_view text) const {
    return WithoutLeadingBlanks(text).empty() || (depth_ > 0 && TakeToken(text, ")")) || TakeAnd(text) || TakeOr(text);
  }

  StatusOr<Condition> Joined(Operator how) {
    Conditions parts;
    do {
      PAST_ASSIGN_OR_RETURN(Condition part, how == Operator::kAny ? Joined(Operator::kAll) : Term());
      parts.push_back(std::move(part));
    } while (how == Operator::kAny ? TakeOr(rest_) : TakeAnd(rest_));
    if (parts.size() == 1) return std::move(parts[0]);
    return Condition{.comparison = how, .shared_parts = std::make_shared<Conditions>(std::move(parts))};
  }

  StatusOr<Condition> Term() {
    if (TakeToken(rest_, "(")) {
      if (++depth_ > kDeepestBrackets)
        return Invalid("a condition has more than {} levels of brackets", kDeepestBrackets);
      PAST_ASSIGN_OR_RETURN(Condition inner, Joined(Operator::kAny));
      --depth_;
      if (!TakeToken(rest_, ")")) return Malformed();
      return inner;
    }
    rest_ = WithoutLeadingBlanks(rest_);
    for (size_t i = 0; i < kFunctions.size(); ++i) {
      if (!rest_.starts_with(kFunctions[i])) continue;
      const std::string_view inner = rest_.substr(kFunctions[i].size());
      const size_t end = ClosingBracket(inner);
      if (end == std::string_view::npos || !EndsTerm(inner.substr(end + 1))) break;  // As in area(m2)>5.
      Condition call{.comparison = static_cast<Operator>(static_cast<size_t>(Operator::kArea) + i),
                     .value = std::string(inner.substr(0, end))};
      rest_ = inner.substr(end + 1);
      PAST_RETURN_IF_ERROR(call.comparison == Operator::kArea ? PrepareArea(call) : PrepareSchedule(zone_, call));
      return call;
    }
    return Test();
  }

  StatusOr<Condition> Test() {
    const auto is_operator = [](std::string_view text) {
      return WithoutLeadingBlanks(text).find_first_of("!<>=") == 0 || BeginsWithWordOperator(text);
    };
    if (const std::optional<std::string> name = TakeQuoted(rest_, is_operator)) return TestOf(*name);
    const std::string_view start = rest_;
    const size_t sign = std::min(start.find_first_of("!<>="), start.size());
    for (size_t end = 0; end < sign; ++end) {
      rest_ = start.substr(end);
      if (!BeginsWithWordOperator(rest_)) continue;
      StatusOr<Condition> condition = TestOf(Trim(start.substr(0, end)));
      if (condition.ok() || sign == start.size()) return condition;
      break;  // It is a part of the name, as in time in (s)>5.
    }
    rest_ = start.substr(sign);
    return TestOf(Trim(start.substr(0, sign)));
  }

  // Goes on from the operator.
  StatusOr<Condition> TestOf(std::string_view name) {
    if (name.empty()) return Malformed();
    Condition condition;
    condition.SetSubject(name);
    if (!TakeWordOperator(rest_, condition)) {
      const auto* sign = TakeToken(rest_, "==")
                             ? &kSigns[static_cast<size_t>(Operator::kEqual)]
                             : std::ranges::find_if(kSigns, [&](auto each) { return TakeToken(rest_, each); });
      if (sign == kSigns.end()) return Malformed();
      condition.comparison = static_cast<Operator>(sign - kSigns.begin());
    }
    if (!(condition.comparison == Operator::kIn ? TakeList(condition) : TakeValue(condition, /*in_list=*/false)))
      return Malformed();
    if (condition.comparison != Operator::kLike) return condition;
    if (condition.value.empty()) return Malformed();
    PAST_ASSIGN_OR_RETURN(KeyPattern pattern, KeyPattern::Parse(AsKeyPattern(condition.value)));
    condition.pattern = std::make_shared<const KeyPattern>(std::move(pattern));
    condition.number.reset();
    return condition;
  }

  bool TakeList(Condition& list) {
    list.shared_parts = std::make_shared<Conditions>();
    do {
      if (!TakeValue(list.shared_parts->emplace_back(Condition{.property = list.property}), /*in_list=*/true))
        return false;
    } while (TakeToken(rest_, ","));
    return TakeToken(rest_, ")") && EndsTerm(rest_);
  }

  size_t EndOfBareValue(bool in_list) const {
    int open = 0;
    for (size_t end = 0; end < rest_.size(); ++end) {
      if (rest_[end] == '(') ++open;
      if (rest_[end] == ')' && --open < 0 && (in_list || depth_ > 0)) return end;
      std::string_view next = rest_.substr(end);
      if (in_list ? rest_[end] == ',' : TakeJoiner(next) && BeginsWithCondition(next)) return end;
    }
    return rest_.size();
  }

  bool TakeValue(Condition& condition, bool in_list) {
    rest_ = WithoutLeadingBlanks(rest_);
    const auto ends = [&](std::string_view text) {
      return in_list ? TakeToken(text, ",") || TakeToken(text, ")") : EndsTerm(text);
    };
    if (std::optional<std::string> text = TakeQuoted(rest_, ends)) {
      condition.value = *std::move(text);
      condition.quoted = true;
      return true;
    }
    const size_t end = EndOfBareValue(in_list);
    condition.value = Trim(rest_.substr(0, end));
    rest_.remove_prefix(end);
    if (!condition.property.empty()) {
      condition.number = ReadNumber<int64_t>(condition.value);
      if (!condition.number) condition.number = ReadNumber<double>(condition.value);
    }
    return !condition.value.empty() && condition.value.find_first_of("<>=") != 0;
  }

  const std::string_view whole_;
  std::string_view rest_;
  const std::string_view zone_;
  int depth_ = 0;
};

std::string SubjectText(const Condition& condition) {
  std::string name = fmt::format("{}{}", condition.owner ? PrefixOf(*condition.owner) : "", condition.property);
  if (condition.owner && condition.property.empty()) name.pop_back();
  const auto is_plain = [](uint8_t c) {
    return absl::ascii_isalnum(c) || c >= 0x80 || c == '.' || c == '_' || c == '-';
  };
  return std::ranges::all_of(name, is_plain) ? name : InQuotes(name);
}

std::string ValueText(const Condition& condition) {
  return condition.number ? condition.value : InQuotes(condition.value);
}

}  // namespace

StatusOr<Condition> Condition::Parse(std::string_view text, std::string_view zone) {
  return ConditionParser(text, zone).Whole();
}

std::string Condition::Text() const {
  const auto index = static_cast<size_t>(comparison);
  if (index < kSigns.size()) return fmt::format("{}{}{}", SubjectText(*this), kSigns[index], ValueText(*this));
  if (comparison >= Operator::kArea)
    return fmt::format("{}{})", kFunctions[index - static_cast<size_t>(Operator::kArea)], value);
  const std::string_view negation = negated ? " not" : "";
  if (comparison == Operator::kLike) return fmt::format("{}{} like {}", SubjectText(*this), negation, ValueText(*this));
  std::string text;
  for (const Condition& part : parts()) {
    if (comparison == Operator::kIn) {
      text += (text.empty() ? "" : ",") + ValueText(part);
      continue;
    }
    if (!text.empty()) text += comparison == Operator::kAll ? " and " : " or ";
    text += part.comparison == Operator::kAny || part.comparison == comparison ? "(" + part.Text() + ")" : part.Text();
  }
  return comparison == Operator::kIn ? fmt::format("{}{} in ({})", SubjectText(*this), negation, text) : text;
}
// NOLINTEND(misc-no-recursion)

}  // namespace past::query
