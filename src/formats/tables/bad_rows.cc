#include "formats/tables/bad_rows.h"

#include <filesystem>
#include <tuple>
#include <utility>
#include <vector>

#include "base/text.h"

namespace past::formats {

Status BadRows::WriteTo(const std::string& path, std::span<const std::string> inputs, bool raw) {
  for (const std::string& input : inputs) {
    std::error_code absent;
    if (input == path || std::filesystem::equivalent(input == "-" ? "/dev/stdin" : input, path, absent)) {
      return Invalid("{}", Advice("{rejects} {} is a file that is being loaded; choose another name", Quoted(path)));
    }
    const std::filesystem::path within =
        std::filesystem::relative(std::filesystem::absolute(path, absent), input, absent);
    if (std::filesystem::is_directory(input, absent) && !within.empty() && *within.begin() != "..")
      return Invalid("{}",
                     Advice("{rejects} {} is in a directory that is being loaded; choose another place", Quoted(path)));
  }
  PAST_ASSIGN_OR_RETURN(Output output, FileOutput(path));
  const MutexLock lock(mutex_);
  rejects_ =
      std::make_unique<TableWriter>(std::move(output), WriterOptions{.format = OutputFormat::kCsv, .raw = raw},
                                    std::vector<std::string>{"file", "line", "column", "value", "reason", "row"});
  return rejects_->Flush();
}

void BadRows::Add(BadRow row) {
  const MutexLock lock(mutex_);
  ++count_;
  if (take_) return take_(row);
  if (rejects_) {
    Check(rejects_->WriteRow({row.file, row.line, row.column, row.value, WithFlags(row.reason), row.text}));
    return;
  }
  if (!first_ || std::tie(row.file_number, row.line) < std::tie(first_->file_number, first_->line)) {
    first_ = std::move(row);
  }
  stopped_ = true;
}

void BadRows::Add(const RowOrigin& origin, std::span<const Rejection> rejections) {
  if (rejections.empty()) return;
  for (BadRow& row : origin.Locate(rejections)) Add(std::move(row));
  Flush();
}

void BadRows::Flush() {
  const MutexLock lock(mutex_);
  if (rejects_) Check(rejects_->Flush());
}

Status BadRows::status() const {
  const MutexLock lock(mutex_);
  if (!first_) return write_status_;
  const std::string message = first_->Message();
  if (!offers_rejects_) return Invalid("{}", message);
  return Invalid("{}{} Correct the row, or add {} to set bad rows aside and load the rest", message,
                 message.ends_with('?') || message.ends_with('.') ? "" : ".", Advice("{rejects FILE}"));
}

uint64_t BadRows::count() const {
  const MutexLock lock(mutex_);
  return count_;
}

Status BadRows::Finish() {
  Flush();
  return status();
}

void BadRows::Check(const Status& written) {
  write_status_.Update(written);
  if (!written.ok()) stopped_ = true;
}

}  // namespace past::formats
