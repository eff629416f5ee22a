// `load`, of the body of a request.
#pragma once

#include <string>

#include "http/console.h"
#include "http/routes.h"
#include "worker/node.h"

namespace past::http {

// The body stays in a file without a name in the scratch directory until it is loaded, so that it is read as any file
// is, and nothing of one that was cut short is stored.
observe::HttpRoute LoadRoute(const worker::Node& node, const ConsoleOptions& options);

// The parameters that it has beside those of the command.
Flags UploadFlags();

}  // namespace past::http
