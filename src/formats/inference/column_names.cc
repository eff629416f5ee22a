#include "formats/inference/column_names.h"

#include <algorithm>
#include <span>

#include "base/text.h"
#include "formats/values.h"

namespace past::formats {
namespace {

constexpr std::string_view kWideBracket = "（";

constexpr bool IsUpper(char c) { return c >= 'A' && c <= 'Z'; }
constexpr bool IsLower(char c) { return c >= 'a' && c <= 'z'; }
constexpr bool IsInWord(char c) { return static_cast<uint8_t>(c) >= 0x80 || IsDigit(c) || IsUpper(c) || IsLower(c); }

size_t FindBracket(std::string_view name) { return std::min(name.find_first_of("([", 1), name.find(kWideBracket, 1)); }

bool HasPrefix(std::string_view name, std::string_view prefix) {
  return name.starts_with(prefix) && name.size() > prefix.size();
}

Rank RankAlone(std::string_view name, const UsualNames& names) {
  if (name == names.own) return Rank::kExact;
  const std::string simple = Simplified(name);
  if (simple == names.own) return Rank::kOwn;
  std::string bare;
  for (const std::string& word : WordsOf(name.substr(0, FindBracket(name))))
    bare += IsListed(word, names.qualifiers) ? "" : word;
  if (IsListed(simple, names.usual) || IsListed(bare, names.usual) || bare == names.own) return Rank::kUsual;
  if (IsListed(simple, names.vague)) return Rank::kVague;
  return IsListed(simple, names.last_resort) ? Rank::kLastResort : Rank::kNone;
}

std::string_view EndOfPath(std::string_view name) {
  return name.substr(name.substr(0, FindBracket(name)).rfind('.') + 1);
}

}  // namespace

std::string Simplified(std::string_view name) {
  std::string simple = Lowercase(name.substr(0, FindBracket(name)));
  for (const std::string_view invisible : {"\u00A0", "\uFEFF"}) {
    for (size_t at = 0; (at = simple.find(invisible)) != std::string::npos;) simple.erase(at, invisible.size());
  }
  std::erase_if(simple, [](char c) { return !IsInWord(c); });
  return simple;
}

std::string_view Bracketed(std::string_view name) {
  const size_t at = FindBracket(name);
  if (at == std::string_view::npos) return {};
  name.remove_prefix(at + (name.substr(at).starts_with(kWideBracket) ? kWideBracket.size() : 1));
  return Trim(name.substr(0, std::min(name.find_first_of(")]"), name.find("）"))));
}

std::vector<std::string> WordsOf(std::string_view name) {
  std::string spaced(name);
  for (const std::string_view mark : {"（", "）", "°", "\u00A0"}) {
    for (size_t at = 0; (at = spaced.find(mark)) != std::string::npos;) spaced.replace(at, mark.size(), " ");
  }
  std::vector<std::string> words;
  for (size_t i = 0; i < spaced.size(); ++i) {
    if (!IsInWord(spaced[i])) continue;
    const char before = i == 0 ? ' ' : spaced[i - 1];
    if (!IsInWord(before) || (IsUpper(spaced[i]) && (IsLower(before) || IsLower(spaced[i + 1])))) words.emplace_back();
    words.back() += Lowercase({&spaced[i], 1});
  }
  return words;
}

bool HasWord(std::string_view name, std::string_view list) {
  return std::ranges::any_of(WordsOf(name), [&](const std::string& word) { return IsListed(word, list); });
}

Rank RankOf(std::string_view name, const UsualNames& names) {
  const Rank whole = RankAlone(name, names);
  const std::string_view end = EndOfPath(name);
  if (whole != Rank::kNone || end.size() == name.size() || name.starts_with(kPropertyPrefix)) return whole;
  const Rank rank = RankAlone(end, names);
  if (rank <= Rank::kUsual) return Rank::kUsualInPath;
  return rank == Rank::kVague ? Rank::kVagueInPath : Rank::kNone;
}

bool IsKnownName(std::string_view name, const LoadOptions& options) {
  for (const UsualNames& names : {kObjectNames, kTimeNames, kCatalogueKeyNames, kLatNames, kLonNames}) {
    if (RankOf(name, names) != Rank::kNone) return true;
  }
  const auto fits = [&](const auto& pair) { return RankOf(name, pair.second) <= Rank::kUsual; };
  // Of the series' names only the amounts count, since `from` and `source` could be keys in a first row of edges.
  if (std::ranges::any_of(kPairNames, fits) || std::ranges::any_of(std::span(kSeriesNames).subspan(2), fits))
    return true;
  const std::string simple = Simplified(name);
  if (simple.empty() || IsDigit(simple[0])) return false;
  return std::ranges::any_of(std::array{&options.object, &options.time, &options.location, &options.lat, &options.lon,
                                        &options.lat_lon, &options.lon_lat},
                             [&](const std::string* given) {
                               return Simplified(*given) == simple || Simplified(EndOfPath(*given)) == simple;
                             });
}

std::string_view PropertyName(Contents contents, std::string_view column) {
  constexpr std::string_view kEdgePrefix = "edge.";
  if (contents == Contents::kEdges && HasPrefix(column, kEdgePrefix)) return column.substr(kEdgePrefix.size());
  return HasPrefix(column, kPropertyPrefix) ? column.substr(kPropertyPrefix.size()) : column;
}

bool IsPropertyOfEnd(Contents contents, std::string_view column) {
  return contents == Contents::kEdges && (HasPrefix(column, "location.") || HasPrefix(column, "object."));
}

}  // namespace past::formats
