#include "brokers/dead_letter_file.h"

#include <filesystem>

#include <absl/strings/escaping.h>
#include <fcntl.h>

#include "formats/input/descriptor.h"
#include "formats/output/table_writer.h"

namespace past::brokers {

Status AppendDeadLetters(const std::string& path, std::span<const DeadLetter> letters, bool raw) {
  std::string text;
  formats::TableWriter table(formats::StringOutput(text), {.format = formats::OutputFormat::kCsv, .raw = raw},
                             {"origin", "reason", "message", "encoding"});
  for (const DeadLetter& letter : letters) {
    const bool is_text = IsUtf8(letter.payload) && letter.payload.find('\0') == std::string_view::npos;
    const std::string message = is_text ? std::string(letter.payload) : absl::Base64Escape(std::string(letter.payload));
    PAST_RETURN_IF_ERROR(
        table.WriteRow({letter.origin, letter.reason, message, std::string_view(is_text ? "text" : "base64")}));
  }
  PAST_RETURN_IF_ERROR(table.Finish());

  const formats::Descriptor file(open(path.c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0600));
  if (file.number() < 0) return formats::FileError(errno, "open", path);
  const bool is_new = lseek(file.number(), 0, SEEK_END) == 0;
  PAST_RETURN_IF_ERROR(
      formats::DescriptorOutput(file.number(), path)(is_new ? text : text.substr(text.find('\n') + 1)));
  if (fsync(file.number()) != 0 && errno != EINVAL) return formats::FileError(errno, "sync", path);  // A pipe has none.
  if (!is_new) return OkStatus();
  const std::filesystem::path folder = std::filesystem::path(path).remove_filename() / ".";
  fsync(formats::Descriptor(open(folder.c_str(), O_RDONLY | O_CLOEXEC)).number());
  return OkStatus();
}

}  // namespace past::brokers
