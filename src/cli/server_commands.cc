#include <spdlog/spdlog.h>

#include "base/host_port.h"
#include "base/text.h"
#include "cli/session.h"
#include "cli/signals.h"

namespace past {
namespace {

StatusOr<spdlog::level::level_enum> ParseLevel(const std::string& text) {
  const spdlog::level::level_enum level = spdlog::level::from_str(text);
  if (level != spdlog::level::off) return level;
  return Invalid("{} is not a level; choose debug, info, warning or error", Quoted(text));
}

Status Serve(Session& session, const Arguments& arguments) {
  if (session.in_shell()) return Invalid("a server cannot run within a shell");
  spdlog::level::level_enum level = spdlog::level::info;
  PAST_RETURN_IF_ERROR(arguments.Read("--log-level", ParseLevel, level));
  spdlog::set_level(level);
  PAST_ASSIGN_OR_RETURN(NodeOptions options, NodeOptionsFrom(arguments));
  options.listen = arguments.Text("--listen", "127.0.0.1:7400");
  PAST_RETURN_IF_ERROR(Annotate(CheckHostPort(options.listen, /*allow_port_zero=*/true), "--listen"));

  const HeldSignals stops{SIGINT, SIGTERM};
  PAST_ASSIGN_OR_RETURN(const std::unique_ptr<Node> node, Node::Start(options));
  spdlog::info("serving {} on {}", Printable(options.store.directory), node->address());
  while (!stops.Came()) {
  }
  stops.Release();  // A second signal ends the process at once, which loses nothing.
  spdlog::info("stopping");
  return node->Stop();
}

}  // namespace

Commands ServerCommands() {
  return {{.name = "serve",
           .summary = "Run a server for one store",
           .example = "past serve --data store --listen 127.0.0.1:7400",
           .flags = {{"--data", "DIR", "The store; it is created if there is none", Flag::Count::kRequired},
                     {"--listen", "HOST:PORT", "Where to serve gRPC; port 0 is any (default: 127.0.0.1:7400)"},
                     {"--memory", "SIZE", "The memory to stay within, as in 2GiB (default: half the machine's)"},
                     {"--log-level", "LEVEL", "debug, info, warning or error (default: info)"}},
           .run = Serve}};
}

}  // namespace past
