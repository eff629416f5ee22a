// What people type: lines of the shell, options, conditions and patterns. No command is run.
#include <absl/strings/str_replace.h>

#include "base/host_port.h"
#include "cli/dispatch.h"
#include "cli/server_values.h"
#include "cli/words.h"
#include "commands/option_values.h"
#include "fuzz/targets.h"
#include "http/console.h"
#include "observe/log.h"
#include "query/filter/conditions.h"
#include "query/objects/key_pattern.h"
#include "security/secrets.h"
#include "workload/options.h"

namespace past {
namespace {

using Text = std::string_view;

bool ReadsWords(Text line) {
  const StatusOr<std::vector<std::string>> words = cli::SplitWords(line);
  if (!words.ok()) return false;
  std::string quoted;
  for (const std::string& word : *words) quoted += "'" + absl::StrReplaceAll(word, {{"'", R"('\'')"}}) + "' ";
  Insist(cli::SplitWords(quoted) == words, "any word can be quoted");
  return true;
}

bool ReadsCommand(Text line) {
  const StatusOr<std::vector<std::string>> words = cli::SplitWords(line);
  return words.ok() && cli::Interpret(*words).ok();
}

bool ReadsCondition(Text text) {
  const StatusOr<query::Condition> condition = query::Condition::Parse(text);
  if (!condition.ok()) return false;
  const auto parts = [](const query::Condition& of) {
    return std::tie(of.owner, of.property, of.comparison, of.value, of.number);
  };
  const StatusOr<query::Condition> again = query::Condition::Parse(condition->Text());
  Insist(again.ok() && parts(*again) == parts(*condition), "other workers are sent the same condition");
  return true;
}

// A pattern, a line end, and a key. It is accepted if they match.
bool ReadsPattern(Text text) {
  const auto [first, key] = CutAtLineEnd(text);
  const StatusOr<query::KeyPattern> pattern = query::KeyPattern::Parse(first);
  return pattern.ok() && pattern->Matches(key);
}

template <auto kParse>
bool Takes(Text text) {
  return kParse(text).ok();
}

bool ReadsAuthorization(Text header) {
  const Text secret = security::SecretIn(header);
  const bool is_secret = security::CheckSecret(secret).ok();
  const std::string told = security::Redacted(std::string(header));
  Insist(!is_secret || told.find(secret) == std::string::npos, "no message has a secret");
  return is_secret;
}

const std::vector<TextParser>& CommandParsers() {
  static const std::vector<TextParser> parsers = {
      {ReadsWords, {R"(trace 'a b' "c\"d" e\ f # g)"}},
      {ReadsCommand,
       {"trace [a,b] --from=7d --where 'lane>=2' --explain", "load --keep a,b --raw -- -a.csv b.csv",
        "graph set --help", "--data d --format=csv --raw latest -- x", "roads -h", "--version"}},
      {ReadsCondition,
       {"confidence >= 0.9", "object.colour=='dark red'", "location!=7",
        "(a in (1, 'x') or b not like c%) and hours(22-6 in +02:00)",
        R"(area({"type":"Polygon","coordinates":[[[0,0],[1,0],[0,1]]]}))"}},
      {ReadsPattern, {"A?-[!a-c]*\\*\nAé-d12*"}},
      {[](Text text) { return commands::ParseCount(text).ok() || commands::SplitAtCommas(text).size() > 1; },
       {"12", "a, b"}},
      {[](Text text) { return http::ParseTileUrl(std::string(text)).ok(); },
       {"https://tiles.example.org/{z}/{x}/{y}.png"}},
      {ReadsAuthorization, {"Bearer past_0123456789abcdef0123456789abcdef0123456789abcdef0123456789abcdef"}},
      {IsLoopback, {"127.0.0.1:80", "[::1]:7400", "localhost:1"}},
      {Takes<commands::ParseSmallCount>, {"4294967295"}},
      {Takes<commands::ParsePlan>, {"key+space"}},
      {Takes<commands::ParseByRoad>, {"great-circle"}},
      {Takes<commands::ParseDensity>, {"140.5"}},
      {Takes<commands::ParseShare>, {"0.25", "1e-3"}},
      {Takes<commands::ParseBox>, {"-1,-2.5,3,4"}},
      {Takes<commands::ParseCodec>, {"Snappy"}},
      {Takes<commands::ParseRetention>, {"none", "30d"}},
      {Takes<cli::ParseStart>, {"2024-01-01", "7d"}},
      {Takes<cli::ParseSpan>, {"400d"}},
      {Takes<cli::ParsePercentage>, {"10%"}},
      {Takes<cli::ParseLevel>, {"warning"}},
      {Takes<cli::ParseOwnAddress>, {"[::]:0"}},
      {Takes<ParseMapping>, {"unbounded"}},
      {Takes<formats::ParseOutputFormat>, {"geojson"}},
      {Takes<observe::ParseLogFormat>, {"json"}},
      {Takes<workload::ParseWorkloadKind>, {"plates"}}};
  return parsers;
}

bool ReadsTyped(ByteReader input) { return OneAccepts(CommandParsers(), input); }
std::vector<std::string> Typed() { return ExamplesOf(CommandParsers()); }

}  // namespace

FuzzTarget CommandTarget() { return {"commands", ReadsTyped, Typed}; }

}  // namespace past
