// Who calls S3, and where: from the variables and files that AWS's own tools read.
#pragma once

#include <string>

#include "base/status.h"

namespace past::backup {

struct S3Account {
  std::string key_id;
  std::string secret;
  std::string session_token;
  std::string region;
  std::string endpoint;  // Empty for Amazon's.
  std::string ca_bundle;
};

// FAILED_PRECONDITION if there are no credentials. It asks no metadata service.
StatusOr<S3Account> FindS3Account();

}  // namespace past::backup
