#include "observe/audit_log.h"

#include <cstring>

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/request_id.h"
#include "base/text.h"
#include "observe/json.h"
#include "security/secrets.h"

namespace past::observe {
namespace {

std::string LineFor(const AuditEntry& entry) {
  nlohmann::ordered_json json{{"time", FormatTime(entry.time)},
                              {"request", FormatRequestId(CurrentRequestId())},
                              {"who", entry.who},
                              {"client", entry.client},
                              {"call", entry.call},
                              {"graph", entry.graph},
                              {"allowed", entry.allowed}};
  if (!entry.purpose.empty()) json["purpose"] = entry.purpose;
  if (!entry.request_json.empty())
    json["asked"] = nlohmann::ordered_json::parse(entry.request_json, nullptr, /*allow_exceptions=*/false);
  return security::Redacted(JsonLine(json));
}

Status CannotWrite(const std::string& path, int error) {
  return Error(StatusCode::kUnavailable, "cannot write the audit log {}: {}", Printable(path), std::strerror(error));
}

}  // namespace

StatusOr<std::unique_ptr<AuditLog>> AuditLog::Open(std::string path) {
  std::unique_ptr<AuditLog> log(new AuditLog(std::move(path)));
  const MutexLock lock(log->mutex_);
  PAST_RETURN_IF_ERROR(log->OpenIfMoved());
  return log;
}

AuditLog::~AuditLog() {
  if (descriptor_ >= 0) close(descriptor_);
}

Status AuditLog::OpenIfMoved() {
  struct stat ours{};
  struct stat named{};
  if (fstat(descriptor_, &ours) == 0 && stat(path_.c_str(), &named) == 0 && ours.st_ino == named.st_ino &&
      ours.st_dev == named.st_dev)
    return OkStatus();
  if (descriptor_ >= 0) close(descriptor_);
  descriptor_ = open(path_.c_str(), O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC, S_IRUSR | S_IWUSR);
  return descriptor_ >= 0 ? OkStatus() : CannotWrite(path_, errno);
}

Status AuditLog::Add(const AuditEntry& entry) {
  std::string line = LineFor(entry);
  const MutexLock lock(mutex_);
  PAST_RETURN_IF_ERROR(OpenIfMoved());
  if (torn_) line.insert(0, 1, '\n');
  for (std::string_view rest = line; !rest.empty();) {
    const ssize_t written = write(descriptor_, rest.data(), rest.size());
    if (written <= 0) return CannotWrite(path_, errno);
    rest.remove_prefix(static_cast<size_t>(written));
    torn_ = !rest.empty();
  }
  return OkStatus();
}

}  // namespace past::observe
