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

TlsFiles TlsFrom(const Arguments& arguments) {
  return {.ca = arguments.Text("--tls-ca"), .cert = arguments.Text("--tls-cert"), .key = arguments.Text("--tls-key")};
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

ProgramSession::ProgramSession()
    : Session(nullptr, formats::DescriptorOutput(STDOUT_FILENO), isatty(STDOUT_FILENO) == 1) {}

StatusOr<Client*> ProgramSession::Connect(const Arguments& arguments, Access access) {
  if (client()) {
    for (const std::string_view name : {"--data", "--server", "--memory", "--timeout", "--tls-ca", "--token-file",
                                        "--tls-cert", "--tls-key", "--purpose", "--config"}) {
      if (shell() && arguments.Has(name) && arguments.All(name) != shell()->All(name))
        return Invalid("give {} to `past shell` itself, not to its commands", name);
    }
    return client().get();
  }
  if (arguments.Has("--data") && arguments.Has("--server")) return Invalid("give either --data or --server, not both");
  PAST_ASSIGN_OR_RETURN(const Duration timeout, TimeoutFrom(arguments));
  if (arguments.Has("--data")) {
    PAST_RETURN_IF_ERROR(OpenStore(arguments, access));
    return client().get();
  }
  ClientOptions options{.servers = arguments.List("--server"), .patience = timeout, .tls = TlsFrom(arguments)};
  options.purpose = arguments.Text("--purpose");
  if (arguments.Has("--tls-ca") && !options.tls.enabled()) return Invalid("--tls-ca: name a file, or `system`");
  PAST_ASSIGN_OR_RETURN(options.token, SecretFrom(arguments));
  // The settings may be those of a node, whose key this user cannot read.
  if (!options.token.empty()) options.tls = {.ca = options.tls.ca};
  if (options.servers.empty())
    return Invalid("say where the data is, with --data DIR, --server HOST:PORT or $PAST_SERVER");
  PAST_ASSIGN_OR_RETURN(client(), Client::Connect(options));
  return client().get();
}

Status ProgramSession::OpenStore(const Arguments& arguments, Access access) {
  PAST_ASSIGN_OR_RETURN(worker::NodeOptions options, NodeOptionsFrom(arguments));
  options.store.create = access == Access::kWrite;
  options.backups.anywhere = true;
  options.for_one_command = true;
  PAST_ASSIGN_OR_RETURN(node_, worker::Node::Start(options));
  client() = std::make_unique<Client>(node_->LocalEndpoint());
  return OkStatus();
}

Status ProgramSession::Close() {
  client().reset();
  return node_ ? std::exchange(node_, nullptr)->Stop() : OkStatus();
}

}  // namespace past::cli
