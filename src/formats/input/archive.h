// zip and tar archives, and streams that are compressed with zstd, xz, bzip2 or LZ4, through libarchive.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "formats/input/byte_source.h"

struct archive;

namespace past::formats {

// A cursor over the files in an archive. As a stream, it has the bytes of the current one. Nothing is written to disk,
// and links are not followed. For one thread.
class Archive final : public ByteSource {
 public:
  enum class Kind : uint8_t {
    kCompressed,  // It has one file, with no name.
    kTar,
    kZip,  // Its source must be a FileSource of a regular file, since the directory is at the end.
  };

  static StatusOr<std::unique_ptr<Archive>> Open(Kind kind, std::unique_ptr<ByteSource> source, std::string name,
                                                 ReadCheck check);
  ~Archive() override;

  // Moves to the next regular file, and returns its path. Nothing after the last.
  StatusOr<std::optional<std::string>> NextFile();

  StatusOr<ReadResult> Read(std::span<char> buffer, std::chrono::milliseconds wait) override;

 private:
  Archive(std::unique_ptr<ByteSource> source, std::string name, ReadCheck check)
      : source_(std::move(source)), name_(std::move(name)), check_(std::move(check)) {}

  static ssize_t Feed(archive* handle, void* self, const void** bytes);
  static int64_t Seek(archive* handle, void* self, int64_t offset, int whence);
  Status Failure() const;

  std::unique_ptr<ByteSource> source_;
  std::string name_;
  ReadCheck check_;
  Status source_status_;
  std::string buffer_ = std::string(size_t{256} << 10, '\0');
  archive* handle_ = nullptr;
};

}  // namespace past::formats
