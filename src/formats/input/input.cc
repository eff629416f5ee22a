#include "formats/input/input.h"

#include <filesystem>
#include <utility>

#include <fcntl.h>

#include "formats/input/descriptor.h"
#include "formats/output/output.h"
#include "formats/quantity.h"

namespace past::formats {
namespace {

class ForwardedSource final : public ByteSource {
 public:
  using Observer = std::function<Status(size_t bytes)>;

  ForwardedSource(std::shared_ptr<ByteSource> source, Observer observer)
      : source_(std::move(source)), observer_(std::move(observer)) {}

  StatusOr<ReadResult> Read(std::span<char> buffer, std::chrono::milliseconds wait) override {
    PAST_ASSIGN_OR_RETURN(const ReadResult got, source_->Read(buffer, wait));
    if (observer_) PAST_RETURN_IF_ERROR(observer_(got.bytes));
    return got;
  }

 private:
  std::shared_ptr<ByteSource> source_;
  Observer observer_;
};

Status TooLarge(const std::string& name, uint64_t limit) {
  return Invalid("{} unpacks to more than {}, which is the limit here; use `past load`", name, FormatByteSize(limit));
}

// The copy has no name, so it is gone with its last descriptor.
StatusOr<FileSource> CopyToScratch(ByteSource& source, const std::string& name, const InputContext& context) {
  std::error_code ignored;
  std::string path = context.limits.scratch_directory;
  if (path.empty()) path = std::filesystem::temp_directory_path(ignored);
  path += "/past-XXXXXX";
  const Descriptor copy(mkostemp(path.data(), O_CLOEXEC));
  if (copy.number() < 0) return FileError(errno, "make a temporary copy of", name);
  unlink(path.c_str());
  const Output write = DescriptorOutput(copy.number(), "a temporary copy of " + name);
  std::string buffer(size_t{1} << 20, '\0');
  for (uint64_t total = 0;;) {
    PAST_ASSIGN_OR_RETURN(const size_t size, ReadSome(source, buffer, context.check));
    if (size == 0) break;
    total += size;
    if (total > context.limits.scratch_bytes) return TooLarge(name, context.limits.scratch_bytes);
    PAST_RETURN_IF_ERROR(write({buffer.data(), size}));
  }
  lseek(copy.number(), 0, SEEK_SET);
  return FileSource::Own(fcntl(copy.number(), F_DUPFD_CLOEXEC, 0), name);
}

}  // namespace

Status InputContext::AddUnpacked(uint64_t bytes, const std::string& name) {
  return (unpacked_bytes += bytes) <= limits.unpacked_bytes ? OkStatus() : TooLarge(name, limits.unpacked_bytes);
}

Input::Stream Share(std::shared_ptr<ByteSource> source) {
  return std::make_unique<ForwardedSource>(std::move(source), nullptr);
}

Input::Input(const FileSource& file, InputContext& context) : context_(context), name_(file.name()) { Reset(file); }

Input::Input(const Input& container, std::string_view path, Stream bytes, Opener reopen)
    : context_(container.context_),
      name_(fmt::format("{}/{}", container.name_, Printable(path))),
      file_(container.file_),
      bytes_(std::make_unique<PeekedSource>(Counted(std::move(bytes)))),
      reopen_(std::move(reopen)),
      tracks_position_(container.tracks_position_) {}

void Input::Reset(const FileSource& file) {
  file_ = std::make_shared<FileSource>(file);
  bytes_ = std::make_unique<PeekedSource>(Share(file_));
  reopen_ = [file] { return std::make_unique<FileSource>(file); };
  is_whole_file_ = !file.is_pipe() && file.position() == 0;
}

Input::Stream Input::Counted(Stream bytes) const {
  return std::make_unique<ForwardedSource>(
      std::move(bytes), [&context = context_, name = name_](size_t size) { return context.AddUnpacked(size, name); });
}

Status Input::Decode(Step step) {
  PAST_ASSIGN_OR_RETURN(Stream decoded, step(Take()));
  bytes_ = std::make_unique<PeekedSource>(std::move(decoded));
  reopen_ = [reopen = std::move(reopen_), step = std::move(step)]() -> StatusOr<Stream> {
    PAST_ASSIGN_OR_RETURN(Stream again, reopen());
    return step(std::move(again));
  };
  is_whole_file_ = false;
  return OkStatus();
}

Status Input::Unpack(Step step) {
  PAST_RETURN_IF_ERROR(Decode(std::move(step)));
  bytes_ = std::make_unique<PeekedSource>(Counted(Take()));
  return OkStatus();
}

StatusOr<FileSource> Input::AsFile() {
  if (!is_whole_file_) {
    PAST_ASSIGN_OR_RETURN(const FileSource copy, CopyToScratch(*bytes_, name_, context_));
    Reset(copy);
  }
  tracks_position_ = false;
  FileSource start = *file_;
  start.Seek(0);
  return start;
}

}  // namespace past::formats
