#include "cli/server_settings.h"

#include <spdlog/spdlog.h>

#include "base/host_port.h"
#include "cli/server_values.h"
#include "observe/log.h"
#include "security/certificates.h"

namespace past::cli {

Flags ServerFlags() {
  return {{"--http", "HOST:PORT", "Where to serve health, and on a worker metrics and the console (default: nowhere)"},
          {"--tls-ca", "FILE", "The certificate of the cluster's authority"},
          {"--tls-cert", "FILE", "This node's certificate. With it, clients need TLS and a token"},
          {"--tls-key", "FILE", "Its key"},
          {"--insecure", "", "Allow addresses other than loopback without TLS and tokens"},
          {"--log-level", "LEVEL", "debug, info, warning or error (default: info)"},
          {"--log-format", "FORMAT", "text or json (default: text)"},
          {"--config", "FILE", "Settings for the flags that are not given here or as $PAST_FLAG"}};
}

StatusOr<std::vector<std::string>> AddressesFrom(const Arguments& arguments, std::string_view name) {
  std::vector<std::string> addresses = arguments.List(name);
  for (const std::string& address : arguments.Has(name) && addresses.empty() ? std::vector<std::string>(1) : addresses)
    PAST_RETURN_IF_ERROR(Annotate(CheckHostPort(address), arguments.OriginOf(name)));
  return addresses;
}

Status CheckStaysHere(const Arguments& arguments, std::string_view name, std::string_view address) {
  if (address.empty() || IsLoopback(address) || arguments.Has("--insecure")) return OkStatus();
  return Invalid(
      "{}: {} is not on loopback, and without TLS and tokens others could read and change everything; give --tls-ca, "
      "--tls-cert and --tls-key, which `past certs` makes, or --insecure",
      arguments.OriginOf(name), address);
}

StatusOr<ServerSettings> ReadServerSettings(const Session& session, const Arguments& arguments,
                                            std::string_view default_listen, bool must_be_reachable) {
  if (session.in_shell()) return Invalid("a server cannot run within a shell");
  spdlog::level::level_enum level = spdlog::level::info;
  observe::LogFormat format = observe::LogFormat::kText;
  PAST_RETURN_IF_ERROR(arguments.Read("--log-level", ParseLevel, level));
  PAST_RETURN_IF_ERROR(arguments.Read("--log-format", observe::ParseLogFormat, format));
  spdlog::set_level(level);
  observe::SetLogFormat(format);

  ServerSettings settings{
      .listen = std::string(default_listen), .advertise = arguments.Text("--advertise"), .tls = TlsFrom(arguments)};
  PAST_RETURN_IF_ERROR(arguments.Read("--listen", ParseOwnAddress, settings.listen));
  PAST_RETURN_IF_ERROR(arguments.Read("--http", ParseOwnAddress, settings.http));
  if (arguments.Has("--advertise"))
    PAST_RETURN_IF_ERROR(Annotate(CheckHostPort(settings.advertise), arguments.OriginOf("--advertise")));
  if (must_be_reachable && settings.advertise.empty() &&
      (settings.listen.starts_with("0.0.0.0:") || settings.listen.starts_with("[::]:")))
    return Invalid("others cannot connect to {}; say with --advertise HOST:PORT where they reach this process",
                   settings.listen);

  if (arguments.Has("--tls-ca") || arguments.Has("--tls-cert") || arguments.Has("--tls-key")) {
    PAST_RETURN_IF_ERROR(security::CheckNodeCertificate(settings.tls));
    return settings;
  }
  PAST_RETURN_IF_ERROR(CheckStaysHere(arguments, "--listen", settings.listen));
  PAST_RETURN_IF_ERROR(CheckStaysHere(arguments, "--http", settings.http));
  if (arguments.Has("--insecure")) spdlog::warn("with --insecure, whoever can connect may read and change everything");
  return settings;
}

}  // namespace past::cli
