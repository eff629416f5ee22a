#include "formats/text/json_framer.h"

#include <optional>
#include <utility>
#include <vector>

#include "base/text.h"

namespace past::formats {
namespace {

constexpr std::string_view kJsonSpace = " \t\r\n";
constexpr std::string_view kFeatures = "features";

// Follows the strings of a JSON text, a character at a time.
class JsonStrings {
 public:
  // Whether the character is outside all strings, and not white space.
  bool IsOutside(char c) {
    if (!inside_) {
      inside_ = c == '"';
      if (inside_) last_.clear();
      return !inside_ && kJsonSpace.find(c) == std::string_view::npos;
    }
    inside_ = escaped_ || c != '"';
    escaped_ = !escaped_ && c == '\\';
    if (inside_ && last_.size() < 64) last_.push_back(c);
    return false;
  }

  const std::string& last() const { return last_; }

 private:
  bool inside_ = false;
  bool escaped_ = false;
  std::string last_;
};

// What the first object of a text looks like, as far as it has been seen.
struct Outline {
  size_t end = std::string_view::npos;
  bool has_list = false;  // Of objects.
  bool has_features = false;
  int column_names = 0;  // Outside its lists.
};

Outline OutlineOf(std::string_view text, const std::function<bool(std::string_view)>& is_column_name) {
  Outline outline;
  JsonStrings strings;
  int depth = 0;
  int lists = 0;
  char previous = 0;
  for (size_t at = 0; at < text.size() && outline.end == std::string_view::npos; ++at) {
    const char c = text[at];
    if (!strings.IsOutside(c)) continue;
    if (c == ':' && lists == 0 && is_column_name(strings.last())) ++outline.column_names;
    outline.has_list |= c == '{' && previous == '[';
    outline.has_features |= c == '[' && depth == 1 && strings.last() == kFeatures;
    if (c == '[' || c == ']') lists += c == '[' ? 1 : -1;
    if (c == '{' || c == '[') ++depth;
    if ((c == '}' || c == ']') && --depth == 0) outline.end = at + 1;
    previous = c;
  }
  return outline;
}

class JsonFramer final : public RewritingSource {
 public:
  enum class Records : uint8_t { kAtTheTop, kInAList, kGeoJson };

  JsonFramer(std::unique_ptr<ByteSource> source, std::string name, Records records)
      : RewritingSource(std::move(source)), name_(std::move(name)), records_(records) {
    if (records == Records::kGeoJson) list_ = kFeatures;
  }

 private:
  struct Bracket {
    char opening;
    std::string key;
  };

  Status Rewrite(std::string_view piece, std::string& out) override {
    if (piece.empty() && (depth_ > 0 || !open_.empty()))
      return Invalid("{}: the JSON is cut short, or a bracket or a quote is never closed; copy the file again", name_);
    if (piece.empty() && records_ == Records::kInAList && !list_ && marks_ > 2)
      return Invalid("{} has no list of JSON objects; each row must be an object, with names for its values", name_);
    for (const char c : piece) {
      if (c == '\n') ++line_;
      const bool outside = strings_.IsOutside(c);
      if (depth_ == 0) {
        if (outside) PAST_RETURN_IF_ERROR(BetweenRecords(c, out));
        continue;
      }
      out.push_back(c == '\n' || c == '\r' ? ' ' : c);
      if (outside && (c == '{' || c == '[')) ++depth_;
      if (outside && (c == '}' || c == ']') && --depth_ == 0) EndLine(out);
    }
    return OkStatus();
  }

  void EndLine(std::string& out) {
    out.push_back('\n');
    ++written_line_;
  }

  Status BetweenRecords(char c, std::string& out) {
    ++marks_;
    const bool in_a_list = !open_.empty() && open_.back().opening == '[';
    if (c == '{' && in_a_list && !list_) list_ = open_.back().key;
    const bool among_records = open_.empty() ? records_ == Records::kAtTheTop : in_a_list && open_.back().key == list_;
    if (c == '{' && among_records) {
      while (written_line_ < line_) EndLine(out);
      out.push_back(c);
      depth_ = 1;
    } else if (c == '{' && in_a_list && records_ != Records::kGeoJson) {
      return Invalid("{}:{}: both {} and {} are lists of objects; take out the one to load, as with: jq -c '.NAME[]'",
                     name_, line_, Quoted(list_.value_or("")), Quoted(open_.back().key));
    } else if ((c == '{' || c == '[') && open_.size() < 100) {
      const std::string key = open_.empty() ? "" : strings_.last();
      open_.push_back({c, in_a_list ? open_.back().key : key});
    } else if ((c == '}' || c == ']') && !open_.empty() && in_a_list == (c == ']')) {
      open_.pop_back();
    } else if (c != ',' &&
               (among_records || open_.empty() || std::string_view("{}[]").find(c) != std::string_view::npos)) {
      return Invalid("{}:{}: the JSON has {} where an object should be", name_, line_, Quoted({&c, 1}));
    }
    return OkStatus();
  }

  const std::string name_;
  const Records records_;
  std::optional<std::string> list_;  // The key of the list of records.
  JsonStrings strings_;
  std::vector<Bracket> open_;  // Outside the records.
  size_t depth_ = 0;           // Within a record.
  uint64_t marks_ = 0;         // Characters outside the records and strings.
  uint64_t line_ = 1;
  uint64_t written_line_ = 1;
};

char FirstAfter(std::string_view text, size_t at) {
  at = text.find_first_not_of(kJsonSpace, at);
  return at == std::string_view::npos ? '\0' : text[at];
}

}  // namespace

StatusOr<std::unique_ptr<ByteSource>> FrameJson(std::unique_ptr<ByteSource> utf8, const std::string& name,
                                                const std::function<bool(std::string_view)>& is_column_name,
                                                const ReadCheck& check) {
  using Records = JsonFramer::Records;
  auto text = std::make_unique<PeekedSource>(std::move(utf8));
  PAST_ASSIGN_OR_RETURN(std::string_view head, text->Peek(256, check));
  const char first = FirstAfter(head, 0);
  if (first != '[' && first != '{') return text;
  PAST_ASSIGN_OR_RETURN(head, text->Peek(size_t{256} << 10, check));
  head.remove_prefix(head.find(first));
  // A key in braces, as Windows writes a GUID, does not make a file JSON. Nor does a header in brackets.
  const char second = FirstAfter(head, 1);
  if (second != '\0' && std::string_view(first == '[' ? "{[]" : "\"").find(second) == std::string_view::npos)
    return text;
  if (first == '[') return std::make_unique<JsonFramer>(std::move(text), name, Records::kInAList);

  const Outline outline = OutlineOf(head, is_column_name);
  const bool is_closed = outline.end != std::string_view::npos;
  const bool is_record =
      outline.column_names >= 3 || (is_closed && (!outline.has_list || FirstAfter(head, outline.end) != '\0'));
  if (outline.has_features && outline.column_names < 3 &&
      (outline.has_list || head.find("FeatureCollection") < outline.end))
    return std::make_unique<JsonFramer>(std::move(text), name, Records::kGeoJson);
  // JSON Lines is left alone, so that a malformed line costs only itself.
  const size_t line_end = head.find_first_of("\r\n");
  const bool has_lines =
      is_closed ? outline.end <= line_end && is_record : FirstAfter(head, line_end) == '{' && !outline.has_list;
  if (has_lines || (is_record && line_end == std::string_view::npos && !is_closed)) return text;
  return std::make_unique<JsonFramer>(std::move(text), name, is_record ? Records::kAtTheTop : Records::kInAList);
}

}  // namespace past::formats
