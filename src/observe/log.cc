#include "observe/log.h"

#include <spdlog/formatter.h>
#include <spdlog/spdlog.h>

#include "base/request_id.h"
#include "base/text.h"
#include "model/time.h"
#include "observe/json.h"
#include "security/secrets.h"

namespace past::observe {
namespace {

class Formatter final : public spdlog::formatter {
 public:
  explicit Formatter(LogFormat format) : format_(format) {}

  void format(const spdlog::details::log_msg& entry, spdlog::memory_buf_t& out) override {
    const Micros millis = std::chrono::floor<std::chrono::milliseconds>(entry.time).time_since_epoch().count();
    const std::string time = FormatTime(millis * 1000);
    const auto level = spdlog::level::to_string_view(entry.level);
    const std::string message = security::Redacted({entry.payload.begin(), entry.payload.end()});
    const uint64_t request = CurrentRequestId();
    std::string line;
    if (format_ == LogFormat::kJson) {
      nlohmann::ordered_json json{{"time", time}, {"level", std::string(level.begin(), level.end())}};
      if (request != 0) json["request"] = FormatRequestId(request);
      json["message"] = message;
      line = JsonLine(json);
    } else {
      line = fmt::format("{} {} {}{}\n", time, level, request == 0 ? "" : "[" + FormatRequestId(request) + "] ",
                         Printable(message));
    }
    out.append(line);
  }

  std::unique_ptr<formatter> clone() const override { return std::make_unique<Formatter>(format_); }

 private:
  LogFormat format_;
};

}  // namespace

StatusOr<LogFormat> ParseLogFormat(std::string_view name) {
  if (name == "text") return LogFormat::kText;
  if (name == "json") return LogFormat::kJson;
  return Invalid("{} is not a format for logs; choose text or json", Quoted(name));
}

void SetLogFormat(LogFormat format) { spdlog::set_formatter(std::make_unique<Formatter>(format)); }

}  // namespace past::observe
