// The operations that only read, as routes. A request's parameters are its command's flags, and the command calls the
// node's executor as the request's sender.
#pragma once

#include <vector>

#include "commands/command.h"
#include "observe/http_server.h"
#include "worker/node.h"

namespace past::http {

using commands::Arguments;
using commands::Command;
using commands::Flag;
using commands::Flags;

constexpr std::string_view kApiPrefix = "/api/v1/";

// How often a request that waits for its command looks whether the server is stopping.
constexpr std::chrono::milliseconds kBetweenChecks{100};

// Those of the command's flags that a URL may give, and the path of its route.
Flags ParametersOf(const Command& command);
std::string PathOf(const Command& command);

// A parameter that is neither one of those nor one of `others` is an error.
StatusOr<Arguments> ArgumentsFrom(const observe::HttpRequest& request, const Command& command,
                                  const Flags& others = {});

// The node must outlive them.
std::vector<observe::HttpRoute> CommandRoutes(const worker::Node& node);

}  // namespace past::http
