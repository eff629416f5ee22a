#include "cli/http_commands.h"

#include <algorithm>
#include <array>

#include "base/text.h"
#include "cli/dispatch.h"
#include "cli/running_command.h"
#include "security/secrets.h"

namespace past::cli {
namespace {

constexpr auto kOfferedCommands = std::to_array<std::string_view>(
    {"trace",          "latest",       "similarity",  "similar",      "clones",        "visits",
     "export",         "stats",        "objects",     "object",       "locations",     "watch",
     "roads info",     "roads route",  "roads lines", "traffic info", "traffic links", "traffic route",
     "traffic arrive", "traffic jams", "spread",      "counts",       "graph list",    "cluster status"});

// A new flag is closed until it is here. None of these may name a file, a directory or a server.
constexpr auto kOfferedFlags = std::to_array<std::string_view>({"KEY",
                                                                "OBJECT",
                                                                "OTHER",
                                                                "--box",
                                                                "--by",
                                                                "--by-location",
                                                                "--clones",
                                                                "--cursor",
                                                                "--deadline",
                                                                "--delimiter",
                                                                "--density",
                                                                "--depart",
                                                                "--distance",
                                                                "--dry-run",
                                                                "--encoding",
                                                                "--end",
                                                                "--evidence",
                                                                "--exact-keys",
                                                                "--explain",
                                                                "--for",
                                                                "--format",
                                                                "--from",
                                                                "--graph",
                                                                "--header",
                                                                "--hops",
                                                                "--ignore-location",
                                                                "--ignore-object",
                                                                "--interval",
                                                                "--jams",
                                                                "--keep",
                                                                "--lat",
                                                                "--limit",
                                                                "--local-time",
                                                                "--location",
                                                                "--lon",
                                                                "--match",
                                                                "--max-gap",
                                                                "--max-speed",
                                                                "--min-days",
                                                                "--min-distance",
                                                                "--min-pairs",
                                                                "--min-places",
                                                                "--min-score",
                                                                "--near",
                                                                "--newest-first",
                                                                "--no-header",
                                                                "--object",
                                                                "--overall",
                                                                "--pairs",
                                                                "--partitions",
                                                                "--plan",
                                                                "--radius",
                                                                "--rank",
                                                                "--raw",
                                                                "--replace",
                                                                "--snap",
                                                                "--source",
                                                                "--speed",
                                                                "--start",
                                                                "--time",
                                                                "--time-format",
                                                                "--to",
                                                                "--tolerance",
                                                                "--tz",
                                                                "--where",
                                                                "--with",
                                                                "--within-distance",
                                                                "--within-time"});

// The HTTP status is held back so long, for a failure to set it. Only afterwards is a client noticed to have gone.
constexpr std::chrono::seconds kLongestHeaderDelay{5};
constexpr std::chrono::milliseconds kWaitForTheEnd{50};

constexpr size_t kMostNoteBytes = 3000;  // Proxies take about 4 KiB of headers.

std::string ParameterFor(const Flag& flag) { return Lowercase(flag.name.substr(flag.name.find_first_not_of('-'))); }

Status Add(const Flag& flag, const observe::HttpRequest& request, Arguments& arguments) {
  const std::string parameter = ParameterFor(flag);
  const bool named = flag.is_option();
  std::vector<std::string> values;
  size_t times_given = 0;
  for (const auto& [name, value] : request.parameters) {
    if (name != parameter) continue;
    if (++times_given > 1 && !flag.is_repeatable())
      return Invalid("give {} once; it cannot have several values", parameter);
    if (!named || !flag.value.empty()) {
      values.push_back(value);
    } else if (value.empty() || value == "true") {
      values.emplace_back("true");
    } else if (value != "false") {
      return Invalid("{}: give true or false", parameter);
    }
  }
  if (values.empty() && (flag.count == Flag::Count::kRequired || flag.count == Flag::Count::kOneOrMore))
    return Invalid("the parameter {} is required", parameter);
  if (!values.empty()) arguments.Set(flag.name, std::move(values), parameter);
  return OkStatus();
}

std::string ContentTypeOf(std::string_view format) {
  if (format == "json") return "application/x-ndjson";
  if (format == "geojson") return "application/geo+json";
  return format == "csv" ? "text/csv; charset=utf-8" : "text/plain; charset=utf-8";
}

std::string NotesHeader(const std::vector<std::string>& notes) {
  std::string header;
  for (const std::string& note : notes) {
    std::string line = header.empty() ? "" : "%0A";
    for (const char c : security::Redacted(note))
      line += c >= ' ' && c <= '~' && c != '%' ? std::string(1, c) : fmt::format("%{:02X}", static_cast<uint8_t>(c));
    if (header.size() + line.size() > kMostNoteBytes) return header + "%0Aand more";
    header += line;
  }
  return header;
}

Status SendTheRest(RunningCommand& running, const std::function<Status()>& check, const observe::HttpSink& send) {
  while (true) {
    std::string bytes;
    const std::optional<Status> outcome = running.Take(bytes, 1, kBetweenChecks);
    PAST_RETURN_IF_ERROR(send(bytes));
    if (outcome) return *outcome;
    PAST_RETURN_IF_ERROR(check());
  }
}

StatusOr<observe::HttpResponse> Answer(const worker::Node& node, const Command& command,
                                       const observe::HttpRequest& request) {
  PAST_ASSIGN_OR_RETURN(Arguments arguments, ArgumentsFrom(request, command));
  observe::HttpResponse response{.content_type = ContentTypeOf(arguments.Text("--format"))};
  const auto running = std::make_shared<RunningCommand>(command, std::move(arguments), node.ChannelFor(request));

  std::optional<Status> outcome;
  for (Duration waited{}; !outcome && response.body.empty() && waited < kLongestHeaderDelay; waited += kBetweenChecks) {
    PAST_RETURN_IF_ERROR(request.check());
    outcome = running->Take(response.body, 1, kBetweenChecks);
  }
  if (!outcome) outcome = running->Take(response.body, RunningCommand::kFullBytes, kWaitForTheEnd);
  if (!outcome) {
    response.rest = [running, check = request.check](const observe::HttpSink& send) {
      return SendTheRest(*running, check, send);
    };
    return response;
  }
  PAST_RETURN_IF_ERROR(*outcome);
  if (std::string notes = NotesHeader(running->notes()); !notes.empty())
    response.headers["Past-Notes"] = std::move(notes);
  return response;
}

}  // namespace

const Command& CommandNamed(std::string_view name) { return *std::ranges::find(AllCommands(), name, &Command::name); }

StatusOr<Arguments> ArgumentsFrom(const observe::HttpRequest& request, const Command& command, const Flags& others) {
  Flags flags = command.flags;
  std::erase_if(flags, [](const Flag& flag) {
    // One command's switch may be another's file.
    return std::ranges::count(kOfferedFlags, flag.name) == 0 || flag.value == "FILE";
  });
  flags = flags + others;
  for (const auto& [name, value] : request.parameters) {
    if (std::ranges::count(flags, name, ParameterFor) > 0) continue;
    std::string known;
    for (const Flag& flag : flags) known += (known.empty() ? "" : ", ") + ParameterFor(flag);
    return Invalid("there is no parameter {}; this route has {}", Quoted(name), known);
  }
  Arguments arguments;
  for (const Flag& flag : flags) PAST_RETURN_IF_ERROR(Add(flag, request, arguments));
  if (!arguments.Has("--format")) arguments.Set("--format", {"json"});
  return arguments;
}

std::vector<observe::HttpRoute> CommandRoutes(const worker::Node& node) {
  std::vector<observe::HttpRoute> routes;
  for (const Command& command : AllCommands()) {
    if (std::ranges::count(kOfferedCommands, command.name) == 0) continue;
    std::string path = fmt::format("{}{}", kApiPrefix, command.name);
    std::ranges::replace(path, ' ', '/');
    routes.push_back({.path = std::move(path), .answer = [&node, &command](const observe::HttpRequest& request) {
                        return Answer(node, command, request);
                      }});
  }
  return routes;
}

}  // namespace past::cli
