// The record of who asked for what. docs/guides/security.md has its fields.
#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "base/mutex.h"
#include "base/status.h"
#include "model/time.h"

namespace past::observe {

struct AuditEntry {
  Micros time = 0;
  std::string_view who;
  std::string_view client;
  std::string_view call;
  std::string_view graph;
  bool allowed = false;
  std::string_view purpose;       // May be empty.
  std::string_view request_json;  // May be empty.
};

// One line of JSON for each entry. If the file is moved away, it begins a new one. Any number of threads may share it.
class AuditLog {
 public:
  static StatusOr<std::unique_ptr<AuditLog>> Open(std::string path);
  ~AuditLog();

  // Under the thread's request id. After OK the line has reached the operating system.
  Status Add(const AuditEntry& entry);

 private:
  explicit AuditLog(std::string path) : path_(std::move(path)) {}
  Status OpenIfMoved() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const std::string path_;
  Mutex mutex_;
  int descriptor_ ABSL_GUARDED_BY(mutex_) = -1;
  bool torn_ ABSL_GUARDED_BY(mutex_) = false;  // The last line was cut short.
};

}  // namespace past::observe
