// Backups under a prefix in S3, or in a store that speaks its protocol.
#pragma once

#include "backup/storage.h"

namespace past::backup {

constexpr std::string_view kS3Scheme = "s3://";

// For s3://BUCKET/PATH. It makes no request yet.
StatusOr<std::shared_ptr<const Storage>> NewS3Storage(std::string_view url);

}  // namespace past::backup
