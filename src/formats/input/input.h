// One file to be loaded, wherever it lies: on disk, in a pipe, in an archive, or under compression.
#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "formats/input/byte_source.h"

namespace past::formats {

// What a file may cost while it is read. The defaults are for a user's own files.
struct InputLimits {
  uint64_t unpacked_bytes = UINT64_MAX;  // All that comes out of compression, archives and columnar formats.
  uint64_t scratch_bytes = UINT64_MAX;   // Of one temporary copy, for a format that cannot be read as a stream.
  uint64_t memory_bytes = UINT64_MAX;    // What a format's library may hold at once.
  std::string scratch_directory;         // Empty for the system's.
};

// What all the files under one path share.
struct InputContext {
  InputLimits limits;
  ReadCheck check = OkStatus;
  std::atomic<uint64_t> unpacked_bytes = 0;

  // Counts towards limits.unpacked_bytes.
  Status AddUnpacked(uint64_t bytes, const std::string& name);
};

// A file and the steps that decode it. For one thread at a time.
class Input {
 public:
  using Stream = std::unique_ptr<ByteSource>;
  using Step = std::function<StatusOr<Stream>(Stream)>;
  using Opener = std::function<StatusOr<Stream>()>;

  // The context must outlive this and its streams.
  Input(const FileSource& file, InputContext& context);

  // A file within `container`, whose stream `bytes` comes from. `reopen` gives the same bytes again.
  Input(const Input& container, std::string_view path, Stream bytes, Opener reopen);

  // For messages: as in 2024.zip/march.csv.
  const std::string& name() const { return name_; }
  InputContext& context() const { return context_; }

  // The outermost file. Its position says how far the reading has come, until AsFile is called.
  const FileSource& file() const { return *file_; }
  bool tracks_position() const { return tracks_position_; }

  StatusOr<std::string_view> Peek(size_t bytes) { return bytes_->Peek(bytes, context_.check); }

  // From now on the input is what `step` makes of it. Unpack does the same, within the limit on unpacked bytes.
  Status Decode(Step step);
  Status Unpack(Step step);

  // The input as a regular file, which is a temporary copy unless it is one already. Call it before Take.
  StatusOr<FileSource> AsFile();

  // The stream, once.
  Stream Take() { return std::move(bytes_); }

  // It gives the stream again from its start. Not for a pipe.
  const Opener& opener() const { return reopen_; }

 private:
  void Reset(const FileSource& file);
  Stream Counted(Stream bytes) const;

  InputContext& context_;
  std::string name_;
  std::shared_ptr<FileSource> file_;
  std::unique_ptr<PeekedSource> bytes_;
  Opener reopen_;
  bool is_whole_file_ = false;
  bool tracks_position_ = true;
};

// Reads from a stream that others can reach too.
Input::Stream Share(std::shared_ptr<ByteSource> source);

}  // namespace past::formats
