// Posting to somebody else's HTTP server.
#pragma once

#include <map>
#include <stop_token>
#include <string>

#include "base/status.h"

namespace past::observe {

struct HttpPost {
  std::string origin;  // As in https://example.org:443.
  std::string path;
  std::map<std::string, std::string> headers;
  std::string body;
};

// Gives the status of the answer, whose body it does not read. It follows no redirect and uses no proxy, and it checks
// a certificate against the machine's authorities. UNAVAILABLE if no answer comes.
StatusOr<int> Post(const HttpPost& post, const std::stop_token& stop);

}  // namespace past::observe
