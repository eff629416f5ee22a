// Where a webhook may point, and what it is sent. See docs/guides/alerts.md.
#pragma once

#include <span>
#include <string>

#include "model/findings.h"

namespace past::rules {

struct WebhookUrl {
  bool is_tls = false;
  std::string host;  // In lower case. An IPv6 address has its brackets.
  int port = 0;
  std::string path;  // With any query.

  std::string origin() const;
};

// It takes only the plain form http[s]://HOST[:PORT][/PATH], so that the host that is checked is the one that is
// called.
StatusOr<WebhookUrl> ParseWebhookUrl(std::string_view url);

// OK for HOST, which allows any of its ports, and for HOST:PORT.
Status CheckWebhookHost(std::string_view allowed);

// PERMISSION_DENIED unless its host is among those.
Status CheckAllowed(const WebhookUrl& url, std::span<const std::string> allowed);

// One JSON object, whose `alerts` have the columns of `past alerts`.
std::string WebhookBody(std::string_view graph, std::span<const Alert> alerts);

// The value of the header Past-Signature.
std::string WebhookSignature(std::string_view secret, int64_t unix_seconds, std::string_view body);

}  // namespace past::rules
