#include "cli/session.h"

#include <cstdlib>

#include <unistd.h>

#include "cli/settings.h"
#include "formats/quantity.h"
#include "security/secrets.h"

namespace past::cli {
namespace {

constexpr uint64_t kMinMemoryBytes = uint64_t{64} << 20;

StatusOr<std::string> SecretFrom(const Arguments& arguments) {
  const char* variable = std::getenv("PAST_TOKEN");
  std::string secret = variable ? variable : "";
  // A flag comes before the variable, and that before the file of settings.
  const bool from_file =
      arguments.Has("--token-file") && (secret.empty() || arguments.OriginOf("--token-file") == "--token-file");
  if (from_file) PAST_RETURN_IF_ERROR(arguments.Read("--token-file", ReadSmallFile, secret));
  secret.erase(secret.find_last_not_of(" \t\r\n") + 1);
  if (from_file || !secret.empty())
    PAST_RETURN_IF_ERROR(
        Annotate(security::CheckSecret(secret), from_file ? arguments.OriginOf("--token-file") : "$PAST_TOKEN"));
  return secret;
}

}  // namespace

Flags ConnectionFlags() {
  return {{"--server", "HOST:PORT,...", "Work through a server, or any workers of a cluster; also $PAST_SERVER"},
          {"--timeout", "DURATION", "How long to retry a server that is unavailable (default: 30s)"},
          {"--tls-ca", "FILE", "Use TLS, and trust this authority, or `system` for the machine's"},
          {"--token-file", "FILE", "It has the secret of your token; or set $PAST_TOKEN"},
          {"--tls-cert", "FILE", "In place of a token, a node's certificate, which may do anything"},
          {"--tls-key", "FILE", "The key of that certificate"},
          {"--config", "FILE", "Settings for the six options above; also $PAST_CONFIG"}};
}

Flags TargetFlags() {
  return Flags{{"--data", "DIR", "Work on the store in this directory, with no server"},
               {"--memory", "SIZE",
                "With --data, the memory to stay within (default: half the machine's or its cgroup's)"},
               {"--graph", "NAME", "The graph (default: default)"}} +
         ConnectionFlags();
}

TlsFiles TlsFrom(const Arguments& arguments) {
  return {.ca = arguments.Text("--tls-ca"), .cert = arguments.Text("--tls-cert"), .key = arguments.Text("--tls-key")};
}

Flags ResultFlags() {
  return {{"--format", "FORMAT", "table, csv, json or geojson (default: table on a terminal, else csv)"},
          {"--raw", "", "In CSV, no apostrophe before text that a spreadsheet would run as a formula"}};
}

StatusOr<worker::NodeOptions> NodeOptionsFrom(const Arguments& arguments) {
  worker::NodeOptions options{.store = {.directory = arguments.Text("--data")}};
  if (options.store.directory.empty()) return Invalid("--data: name a directory");
  uint64_t memory = worker::DefaultMemoryBytes();
  PAST_RETURN_IF_ERROR(arguments.Read("--memory", formats::ParseByteSize, memory));
  if (memory < kMinMemoryBytes)
    return Invalid("{}: give at least {}", arguments.OriginOf("--memory"), formats::FormatByteSize(kMinMemoryBytes));
  options.FitInto(memory);
  return options;
}

StatusOr<Duration> TimeoutFrom(const Arguments& arguments) {
  Micros timeout = ClientOptions().patience.count();
  PAST_RETURN_IF_ERROR(arguments.Read("--timeout", formats::ParseDuration, timeout));
  return Duration(std::min(timeout, 3650 * kDay));
}

Session::Session() : out_(formats::DescriptorOutput(STDOUT_FILENO)), on_terminal_(isatty(STDOUT_FILENO) == 1) {}

StatusOr<Client*> Session::Connect(const Arguments& arguments, Access access) {
  if (client_) {
    for (const std::string_view name : {"--data", "--server", "--memory", "--timeout", "--tls-ca", "--token-file",
                                        "--tls-cert", "--tls-key", "--config"}) {
      if (shell_ && arguments.Has(name) && arguments.All(name) != shell_->All(name))
        return Invalid("give {} to `past shell` itself, not to its commands", name);
    }
    return client_.get();
  }
  if (arguments.Has("--data") && arguments.Has("--server")) return Invalid("give either --data or --server, not both");
  PAST_ASSIGN_OR_RETURN(const Duration timeout, TimeoutFrom(arguments));
  if (arguments.Has("--data")) {
    PAST_RETURN_IF_ERROR(OpenStore(arguments, access));
    return client_.get();
  }
  ClientOptions options{.servers = arguments.List("--server"), .patience = timeout, .tls = TlsFrom(arguments)};
  if (arguments.Has("--tls-ca") && !options.tls.enabled()) return Invalid("--tls-ca: name a file, or `system`");
  PAST_ASSIGN_OR_RETURN(options.token, SecretFrom(arguments));
  // The settings may be those of a node, whose key this user cannot read.
  if (!options.token.empty()) options.tls = {.ca = options.tls.ca};
  if (options.servers.empty())
    return Invalid("say where the data is, with --data DIR, --server HOST:PORT or $PAST_SERVER");
  PAST_ASSIGN_OR_RETURN(client_, Client::Connect(options));
  return client_.get();
}

Status Session::OpenStore(const Arguments& arguments, Access access) {
  PAST_ASSIGN_OR_RETURN(worker::NodeOptions options, NodeOptionsFrom(arguments));
  options.store.create = access == Access::kWrite;
  options.backups.anywhere = true;
  options.for_one_command = true;
  PAST_ASSIGN_OR_RETURN(node_, worker::Node::Start(options));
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

StatusOr<formats::WriterOptions> Session::Style(const Arguments& arguments) const {
  const StatusOr<formats::OutputFormat> format =
      formats::ParseOutputFormat(Option(arguments, "--format", on_terminal_ ? "table" : "csv"));
  PAST_RETURN_IF_ERROR(Annotate(format.status(), "--format"));
  return formats::WriterOptions{.format = *format, .raw = !Option(arguments, "--raw").empty()};
}

}  // namespace past::cli
