// The options that all servers have: where they listen, how they are protected, and how they log.
#pragma once

#include "cli/session.h"

namespace past::cli {

Flags ServerFlags();

struct ServerSettings {
  std::string listen;
  std::string http;
  std::string advertise;
  TlsFiles tls;
};

// Also sets up the log. With `must_be_reachable`, others have to be told a real address.
StatusOr<ServerSettings> ReadServerSettings(const Session& session, const Arguments& arguments,
                                            std::string_view default_listen, bool must_be_reachable);

// The addresses that a flag lists.
StatusOr<std::vector<std::string>> AddressesFrom(const Arguments& arguments, std::string_view name);

// Fails if the address is on another machine, or can be reached from one, unless --insecure is given.
Status CheckStaysHere(const Arguments& arguments, std::string_view name, std::string_view address);

}  // namespace past::cli
