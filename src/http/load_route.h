// The commands whose file is the body of a request: `load` and `undo`.
#pragma once

#include <string>
#include <vector>

#include "http/console.h"
#include "http/routes.h"
#include "worker/node.h"

namespace past::http {

struct Upload {
  const Command& command;
  std::string_view operation_id;
  Right right;
  Flags flags;  // The parameters that it has beside those of the command.
};

std::vector<Upload> Uploads();

// The body stays in a file without a name in the scratch directory until it is used, so that it is read as any file
// is, and nothing of one that was cut short is stored.
observe::HttpRoute UploadRoute(const Upload& upload, const worker::Node& node, const ConsoleOptions& options);

}  // namespace past::http
