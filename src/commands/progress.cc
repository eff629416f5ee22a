#include "commands/progress.h"

#include <unistd.h>

#include "base/text.h"
#include "formats/output/output.h"

namespace past::commands {
namespace {

constexpr std::chrono::milliseconds kInterval{200};
constexpr size_t kWidth = 78;  // A line that wrapped could not be erased.
constexpr std::string_view kErase = "\r\x1b[K";

}  // namespace

bool Progress::Due() const {
  static const bool on_terminal = isatty(STDERR_FILENO) == 1;
  return wanted_ && on_terminal && SystemClock().Now() - shown_at_ >= kInterval;
}

void Progress::Show(std::string_view line) {
  shown_at_ = SystemClock().Now();
  showing_ = true;
  formats::DescriptorOutput(STDERR_FILENO)(fmt::format("{}{}", kErase, Printable(line.substr(0, kWidth))))
      .IgnoreError();
}

void Progress::Clear() {
  if (std::exchange(showing_, false)) formats::DescriptorOutput(STDERR_FILENO)(kErase).IgnoreError();
}

}  // namespace past::commands
