// What people type: lines of the shell, options, conditions and patterns. No command is run.
#include <absl/strings/str_replace.h>

#include "access/secrets.h"
#include "base/host_port.h"
#include "cli/console.h"
#include "cli/dispatch.h"
#include "cli/option_values.h"
#include "cli/words.h"
#include "fuzz/targets.h"
#include "observe/log.h"
#include "query/conditions.h"
#include "query/key_pattern.h"
#include "workload/options.h"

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
  const StatusOr<std::vector<std::string>> words = SplitWords(line);
  return words.ok() && Interpret(*words).ok();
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
  const auto [first, key] = CutAtLineEnd(text);
  const StatusOr<KeyPattern> pattern = KeyPattern::Parse(first);
  return pattern.ok() && pattern->Matches(key);
}

template <auto kParse>
bool Takes(Text text) {
  return kParse(text).ok();
}

bool ReadsAuthorization(Text header) {
  const Text secret = SecretIn(header);
  const bool is_secret = CheckSecret(secret).ok();
  const std::string told = Redacted(std::string(header));
  Insist(!is_secret || told.find(secret) == std::string::npos, "no message has a secret");
  return is_secret;
}

const std::vector<TextParser>& CommandParsers() {
  static const std::vector<TextParser> parsers = {
      {ReadsWords, {R"(trace 'a b' "c\"d" e\ f # g)"}},
      {ReadsCommand,
       {"trace [a,b] --from=7d --where 'lane>=2' --explain", "load --keep a,b --raw -- -a.csv b.csv",
        "graph set --help", "--data d --format=csv --raw latest -- x", "roads -h", "--version"}},
      {ReadsCondition, {"confidence >= 0.9", "object.colour=='dark red'", "location!=7"}},
      {ReadsPattern, {"A?-[!a-c]*\\*\nAé-d12*"}},
      {[](Text text) { return ParseCount(text).ok() || SplitAtCommas(text).size() > 1; }, {"12", "a, b"}},
      {[](Text text) { return ParseTileUrl(std::string(text)).ok(); }, {"https://tiles.example.org/{z}/{x}/{y}.png"}},
      {ReadsAuthorization, {"Bearer past_0123456789abcdef0123456789abcdef0123456789abcdef0123456789abcdef"}},
      {IsLoopback, {"127.0.0.1:80", "[::1]:7400", "localhost:1"}},
      {Takes<ParseSmallCount>, {"4294967295"}},
      {Takes<ParsePlan>, {"key+space"}},
      {Takes<ParseByRoad>, {"great-circle"}},
      {Takes<ParseDensity>, {"140.5"}},
      {Takes<ParseShare>, {"0.25", "1e-3"}},
      {Takes<ParseBox>, {"-1,-2.5,3,4"}},
      {Takes<ParseCodec>, {"Snappy"}},
      {Takes<ParseRetention>, {"none", "30d"}},
      {Takes<ParseStart>, {"2024-01-01", "7d"}},
      {Takes<ParseSpan>, {"400d"}},
      {Takes<ParsePercentage>, {"10%"}},
      {Takes<ParseLevel>, {"warning"}},
      {Takes<ParseOwnAddress>, {"[::]:0"}},
      {Takes<ParseMapping>, {"unbounded"}},
      {Takes<ParseOutputFormat>, {"geojson"}},
      {Takes<ParseLogFormat>, {"json"}},
      {Takes<ParseWorkloadKind>, {"plates"}}};
  return parsers;
}

bool ReadsTyped(ByteReader input) { return OneAccepts(CommandParsers(), input); }
std::vector<std::string> Typed() { return ExamplesOf(CommandParsers()); }

}  // namespace

FuzzTarget CommandTarget() { return {"commands", ReadsTyped, Typed}; }

}  // namespace past
