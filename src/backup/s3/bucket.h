// Signed requests to one bucket of S3, through libcurl.
#pragma once

#include <map>
#include <vector>

#include "backup/s3/account.h"

namespace past::backup {

struct S3Request {
  std::string method = "GET";
  std::string key;                           // Empty for the bucket itself.
  std::map<std::string, std::string> query;  // Sorted, as the signature needs it.
  std::string range;                         // As FIRST-LAST.
  std::string_view body;
};

struct S3Response {
  // The texts of the XML elements of that name, in order.
  std::vector<std::string> Texts(std::string_view element) const;
  std::string Text(std::string_view element) const;

  std::map<std::string, std::string> headers;  // By their names in lower case.
  std::string body;
  std::vector<std::pair<std::string, std::string>> elements;  // Of the body, unless that is an object.
};

// Any number of threads may share it.
class S3Bucket {
 public:
  S3Bucket(S3Account account, std::string name) : account_(std::move(account)), name_(std::move(name)) {}

  // Every request is one that may be repeated, and it does so for about 15 s after a failure that may pass. Then that
  // is UNAVAILABLE. NOT_FOUND is for a missing object or upload, and never for a missing bucket. It follows no
  // redirect.
  StatusOr<S3Response> Call(const S3Request& request) const;

 private:
  std::string UrlOf(const S3Request& request) const;
  StatusOr<S3Response> Attempt(const S3Request& request) const;

  const S3Account account_;
  const std::string name_;
};

}  // namespace past::backup
