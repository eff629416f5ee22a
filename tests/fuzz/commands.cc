// What people type: lines of the shell, options, conditions and patterns. No command is run.
#include <absl/strings/str_replace.h>

#include "cli/console.h"
#include "cli/dispatch.h"
#include "cli/parser.h"
#include "cli/words.h"
#include "fuzz/targets.h"
#include "query/conditions.h"
#include "query/key_pattern.h"

namespace past {
namespace {

using Text = std::string_view;

bool ReadsWords(Text line) {
  const StatusOr<std::vector<std::string>> words = SplitWords(line);
  if (!words.ok()) return false;
  std::string quoted;
  for (const std::string& word : *words) quoted += "'" + absl::StrReplaceAll(word, {{"'", R"('\'')"}}) + "' ";
  Insist(SplitWords(quoted) == words, "any word can be quoted");
  return true;
}

bool ReadsCommand(Text line) {
  const auto command =
      std::ranges::find_if(AllCommands(), [&](const Command& each) { return line.starts_with(each.name); });
  if (command == AllCommands().end()) return false;
  const StatusOr<std::vector<std::string>> words = SplitWords(line.substr(command->name.size()));
  return words.ok() && ParseArguments(*command, *words).ok();
}

bool ReadsCondition(Text text) {
  const StatusOr<Condition> condition = Condition::Parse(text);
  if (!condition.ok()) return false;
  const auto parts = [](const Condition& of) {
    return std::tie(of.owner, of.property, of.comparison, of.value, of.number);
  };
  const StatusOr<Condition> again = Condition::Parse(condition->Text());
  Insist(again.ok() && parts(*again) == parts(*condition), "other workers are sent the same condition");
  return true;
}

// A pattern, a line end, and a key. It is accepted if they match.
bool ReadsPattern(Text text) {
  const size_t end = std::min(text.find('\n'), text.size());
  const StatusOr<KeyPattern> pattern = KeyPattern::Parse(text.substr(0, end));
  return pattern.ok() && end < text.size() && pattern->Matches(text.substr(end + 1));
}

const std::vector<TextParser>& CommandParsers() {
  static const std::vector<TextParser> parsers = {
      {ReadsWords, {R"(trace 'a b' "c\"d" e\ f # g)"}},
      {ReadsCommand,
       {"trace [a,b] --from=7d --where 'lane>=2' --explain", "load --keep a,b --raw -- -a.csv b.csv",
        "graph set --help"}},
      {ReadsCondition, {"confidence >= 0.9", "object.colour=='dark red'", "location!=7"}},
      {ReadsPattern, {"A?-[!a-c]*\\*\nAé-d12*"}},
      {[](Text text) { return ParseCount(text).ok() || SplitAtCommas(text).size() > 1; }, {"12", "a, b"}},
      {[](Text text) { return ParseTileUrl(std::string(text)).ok(); }, {"https://tiles.example.org/{z}/{x}/{y}.png"}}};
  return parsers;
}

bool ReadsTyped(ByteReader input) { return OneAccepts(CommandParsers(), input); }
std::vector<std::string> Typed() { return ExamplesOf(CommandParsers()); }

}  // namespace

FuzzTarget CommandTarget() { return {"commands", ReadsTyped, Typed}; }

}  // namespace past
