#include "formats/input/archive.h"

#include <clocale>
#include <cstdio>
#include <utility>

#include <archive.h>
#include <archive_entry.h>

#include "base/text.h"
#include "formats/shared_library.h"

namespace past::formats {
namespace {

struct Libarchive {
  SharedLibrary library{std::string("libarchive.so.13")};

// NOLINTNEXTLINE(bugprone-macro-parentheses): it declares a member.
#define PAST_FUNCTION(name) decltype(archive_##name)* name = library.Find<decltype(archive_##name)>("archive_" #name)
  PAST_FUNCTION(read_new);
  PAST_FUNCTION(read_free);
  PAST_FUNCTION(read_support_filter_bzip2);
  PAST_FUNCTION(read_support_filter_lz4);
  PAST_FUNCTION(read_support_filter_xz);
  PAST_FUNCTION(read_support_filter_zstd);
  PAST_FUNCTION(read_support_format_empty);
  PAST_FUNCTION(read_support_format_raw);
  PAST_FUNCTION(read_support_format_tar);
  PAST_FUNCTION(read_support_format_zip_seekable);
  PAST_FUNCTION(read_set_seek_callback);
  PAST_FUNCTION(read_open);
  PAST_FUNCTION(read_next_header);
  PAST_FUNCTION(read_data);
  PAST_FUNCTION(entry_filetype);
  PAST_FUNCTION(entry_pathname);
  PAST_FUNCTION(error_string);
#undef PAST_FUNCTION
};

const Libarchive& Lib() {
  static const Libarchive functions;
  return functions;
}

// libarchive converts names to the thread's locale, and drops those that do not fit. The program runs in the C locale.
class Utf8Locale {
 public:
  Utf8Locale() : previous_(uselocale(Shared())) {}
  ~Utf8Locale() { uselocale(previous_); }
  Utf8Locale(const Utf8Locale&) = delete;
  Utf8Locale& operator=(const Utf8Locale&) = delete;

 private:
  static locale_t Shared() {
    static locale_t locale = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
    return locale;
  }

  locale_t previous_;
};

}  // namespace

StatusOr<std::unique_ptr<Archive>> Archive::Open(Kind kind, std::unique_ptr<ByteSource> source, std::string name,
                                                 ReadCheck check) {
  const Libarchive& lib = Lib();
  PAST_RETURN_IF_ERROR(Annotate(lib.library.status(), name));
  std::unique_ptr<Archive> opened(new Archive(std::move(source), std::move(name), std::move(check)));
  archive* handle = opened->handle_ = lib.read_new();
  if (kind == Kind::kZip) {
    lib.read_support_format_zip_seekable(handle);
    lib.read_set_seek_callback(handle, Seek);
  } else if (kind == Kind::kTar) {
    lib.read_support_format_tar(handle);
  } else {
    for (const auto support :
         {lib.read_support_filter_bzip2, lib.read_support_filter_lz4, lib.read_support_filter_xz,
          lib.read_support_filter_zstd, lib.read_support_format_raw, lib.read_support_format_empty})
      support(handle);
  }
  if (lib.read_open(handle, opened.get(), nullptr, Feed, nullptr) != ARCHIVE_OK) return opened->Failure();
  return opened;
}

Archive::~Archive() { Lib().read_free(handle_); }

StatusOr<std::optional<std::string>> Archive::NextFile() {
  const Utf8Locale locale;
  while (true) {
    archive_entry* entry = nullptr;
    const int result = Lib().read_next_header(handle_, &entry);
    if (result == ARCHIVE_EOF) return std::nullopt;
    if (result != ARCHIVE_OK && result != ARCHIVE_WARN) return Failure();
    if (Lib().entry_filetype(entry) != AE_IFREG) continue;
    const char* path = Lib().entry_pathname(entry);
    return path ? path : "?";
  }
}

StatusOr<ByteSource::ReadResult> Archive::Read(std::span<char> buffer, std::chrono::milliseconds /*wait*/) {
  const ssize_t size = Lib().read_data(handle_, buffer.data(), buffer.size());
  if (size < 0 || !source_status_.ok()) return Failure();
  return ReadResult{.bytes = static_cast<size_t>(size), .end = size == 0};
}

ssize_t Archive::Feed(archive* /*handle*/, void* self, const void** bytes) {
  Archive& own = *static_cast<Archive*>(self);
  const StatusOr<size_t> size = ReadSome(*own.source_, own.buffer_, own.check_);
  own.source_status_.Update(size.status());
  *bytes = own.buffer_.data();
  return size.ok() ? static_cast<ssize_t>(*size) : -1;
}

int64_t Archive::Seek(archive* /*handle*/, void* self, int64_t offset, int whence) {
  auto& file = static_cast<FileSource&>(*static_cast<Archive*>(self)->source_);
  if (whence != SEEK_SET) offset += static_cast<int64_t>(whence == SEEK_END ? file.size() : file.position());
  if (offset < 0) return ARCHIVE_FATAL;
  file.Seek(static_cast<uint64_t>(offset));
  return offset;
}

Status Archive::Failure() const {
  PAST_RETURN_IF_ERROR(source_status_);
  const char* reason = Lib().error_string(handle_);
  return Invalid("{} cannot be unpacked ({}); if it is damaged or cut short, copy it again", name_,
                 Printable(reason ? reason : "no reason is given"));
}

}  // namespace past::formats
