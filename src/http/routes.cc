#include "http/routes.h"

#include <algorithm>

#include "base/text.h"
#include "http/running_command.h"
#include "security/secrets.h"

namespace past::http {
namespace {

// The headers wait up to this long for the first rows, so that an early failure can still set the HTTP status. A client
// that has gone is noticed only after they are sent.
constexpr std::chrono::seconds kLongestHeaderDelay{5};
constexpr std::chrono::milliseconds kWaitForTheEnd{50};

constexpr size_t kMostNoteBytes = 3000;  // Proxies take about 4 KiB of headers.

Status Add(const Flag& flag, const observe::HttpRequest& request, Arguments& arguments) {
  const std::string parameter = flag.parameter();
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
  if (values.empty() && flag.is_required()) return Invalid("the parameter {} is required", parameter);
  if (!values.empty()) arguments.Set(flag.name, std::move(values));
  return OkStatus();
}

std::string ContentTypeOf(std::string_view format) {
  if (format == "json") return "application/x-ndjson";
  if (format == "geojson") return "application/geo+json";
  if (format == "parquet") return "application/vnd.apache.parquet";
  if (format == "arrow") return "application/vnd.apache.arrow.stream";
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
  if (!command.media_type.empty()) {
    response.content_type = fmt::format("{}; charset=utf-8", command.media_type);
    response.headers["Content-Disposition"] = "attachment";
  }
  const auto running = std::make_shared<RunningCommand>(command, std::move(arguments), node.LocalEndpoint(&request));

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

Flags ParametersOf(const Command& command) {
  const Flags targets = commands::TargetFlags();
  Flags flags = command.flags;
  // No parameter may name a file, a directory or a server.
  std::erase_if(flags, [&](const Flag& flag) {
    return flag.name == api::kFile || flag.value == api::kFile || flag.value == "DIR" ||
           flag.value.starts_with("HOST") ||
           (flag.name != "--graph" && std::ranges::count(targets, flag.name, &Flag::name) > 0);
  });
  return flags;
}

std::string PathOf(const Command& command) {
  std::string path = fmt::format("{}{}", kApiPrefix, command.name);
  std::ranges::replace(path, ' ', '/');
  return path;
}

StatusOr<Arguments> ArgumentsFrom(const observe::HttpRequest& request, const Command& command, const Flags& others) {
  const Flags flags = ParametersOf(command) + others;
  for (const auto& [name, value] : request.parameters) {
    if (std::ranges::count(flags, name, &Flag::parameter) > 0) continue;
    std::string known;
    for (const Flag& flag : flags) known += (known.empty() ? "" : ", ") + flag.parameter();
    return Invalid("there is no parameter {}; this route has {}", Quoted(name), known);
  }
  Arguments arguments;
  for (const Flag& flag : flags) PAST_RETURN_IF_ERROR(Add(flag, request, arguments));
  if (!arguments.Has("--format")) arguments.Set("--format", {"json"});
  return arguments;
}

std::vector<observe::HttpRoute> CommandRoutes(const worker::Node& node) {
  std::vector<observe::HttpRoute> routes;
  for (const Command& command : commands::DataCommands()) {
    const auto answer = [&node, &command](const observe::HttpRequest& request) {
      return Answer(node, command, request);
    };
    if (command.http) routes.push_back({.path = PathOf(command), .answer = answer, .post = command.post});
  }
  return routes;
}

}  // namespace past::http
