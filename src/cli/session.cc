#include "cli/session.h"

#include <cstdlib>

#include <unistd.h>

#include "formats/quantity.h"

namespace past {
namespace {

constexpr uint64_t kMinMemoryBytes = uint64_t{64} << 20;

}  // namespace

Flags TargetFlags() {
  return {{"--data", "DIR", "Work on the store in this directory, with no server"},
          {"--server", "HOST:PORT,...", "Work through a server, or any workers of a cluster; also $PAST_SERVER"},
          {"--graph", "NAME", "The graph (default: default)"},
          {"--timeout", "DURATION", "How long to retry a server that is unavailable (default: 30s)"},
          {"--memory", "SIZE", "With --data, the memory to stay within (default: half the machine's)"}};
}

Flags ResultFlags() {
  return {{"--format", "FORMAT", "table, csv, json or geojson (default: table on a terminal, else csv)"},
          {"--raw", "", "In CSV, no apostrophe before text that a spreadsheet would run as a formula"}};
}

void Note(std::string_view line) { DescriptorOutput(STDERR_FILENO)(fmt::format("{}\n", line)).IgnoreError(); }

StatusOr<NodeOptions> NodeOptionsFrom(const Arguments& arguments) {
  NodeOptions options{.store = {.directory = arguments.Text("--data")}};
  if (options.store.directory.empty()) return Invalid("--data: name a directory");
  uint64_t memory = DefaultMemoryBytes();
  PAST_RETURN_IF_ERROR(arguments.Read("--memory", ParseByteSize, memory));
  if (memory < kMinMemoryBytes) return Invalid("--memory: give at least {}", FormatByteSize(kMinMemoryBytes));
  options.FitInto(memory);
  return options;
}

StatusOr<Duration> PatienceFrom(const Arguments& arguments) {
  Micros patience = ClientOptions().patience.count();
  PAST_RETURN_IF_ERROR(arguments.Read("--timeout", ParseDuration, patience));
  return Duration(std::min(patience, 3650 * kDay));
}

Session::Session() : out_(DescriptorOutput(STDOUT_FILENO)), on_terminal_(isatty(STDOUT_FILENO) == 1) {}

StatusOr<Client*> Session::Connect(const Arguments& arguments, Access access) {
  if (client_) {
    for (const std::string_view name : {"--data", "--server", "--memory", "--timeout"}) {
      if (shell_ && arguments.Has(name) && arguments.All(name) != shell_->All(name))
        return Invalid("give {} to `past shell` itself, not to its commands", name);
    }
    return client_.get();
  }
  if (arguments.Has("--data") && arguments.Has("--server")) return Invalid("give either --data or --server, not both");
  PAST_ASSIGN_OR_RETURN(const Duration patience, PatienceFrom(arguments));
  if (arguments.Has("--data")) {
    PAST_RETURN_IF_ERROR(OpenStore(arguments, access));
    return client_.get();
  }
  const char* named = std::getenv("PAST_SERVER");
  const ClientOptions options{
      .servers = arguments.Has("--server") ? arguments.List("--server") : SplitAtCommas(named ? named : ""),
      .patience = patience};
  if (options.servers.empty())
    return Invalid("say where the data is, with --data DIR, --server HOST:PORT or $PAST_SERVER");
  PAST_ASSIGN_OR_RETURN(client_, Client::Connect(options));
  return client_.get();
}

Status Session::OpenStore(const Arguments& arguments, Access access) {
  PAST_ASSIGN_OR_RETURN(NodeOptions options, NodeOptionsFrom(arguments));
  options.store.create = access == Access::kWrite;
  PAST_ASSIGN_OR_RETURN(node_, Node::Start(options));
  client_ = std::make_unique<Client>(node_->InProcessChannel());
  return OkStatus();
}

Status Session::Close() {
  client_.reset();
  return node_ ? std::exchange(node_, nullptr)->Stop() : OkStatus();
}

std::string Session::Option(const Arguments& arguments, std::string_view name, std::string_view otherwise) const {
  return (shell_ && !arguments.Has(name) ? *shell_ : arguments).Text(name, otherwise);
}

StatusOr<WriterOptions> Session::Style(const Arguments& arguments) const {
  const StatusOr<OutputFormat> format =
      ParseOutputFormat(Option(arguments, "--format", on_terminal_ ? "table" : "csv"));
  PAST_RETURN_IF_ERROR(Annotate(format.status(), "--format"));
  return WriterOptions{.format = *format, .raw = !Option(arguments, "--raw").empty()};
}

}  // namespace past
