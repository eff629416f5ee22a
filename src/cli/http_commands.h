// The commands that only read, as routes. Each runs as it would from the command line, with the caller's token.
#pragma once

#include <string>
#include <vector>

#include "cli/command.h"
#include "worker/node.h"

namespace past::cli {

constexpr std::string_view kApiPrefix = "/api/v1/";

// So long a request waits for its command before it looks for a reason to stop.
constexpr std::chrono::milliseconds kBetweenChecks{100};

// The program has it.
const Command& CommandNamed(std::string_view name);

// Reads name=value as --name value, or as the argument NAME, for those of the command's flags that are safe to offer.
// `others` are the parameters that the caller reads itself. The format is JSON unless another is given.
StatusOr<Arguments> ArgumentsFrom(const observe::HttpRequest& request, const Command& command,
                                  const Flags& others = {});

// They expect requests that the node has admitted.
std::vector<observe::HttpRoute> CommandRoutes(const worker::Node& node);

}  // namespace past::cli
