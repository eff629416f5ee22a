#include "formats/input/containers.h"

#include <algorithm>
#include <array>
#include <filesystem>
#include <utility>

#include "base/text.h"
#include "formats/input/archive.h"
#include "formats/input/gzip.h"

namespace past::formats {
namespace {

namespace fs = std::filesystem;

// An archive can contain itself.
constexpr int kMostLayers = 6;

constexpr std::string_view kDataExtensions =
    " csv tsv tab txt dat log json jsonl ndjson geojson parquet arrow arrows feather ipc xlsx gpx kml kmz zip tar tgz "
    "gz zst xz bz2 lz4 snappy ";
constexpr std::string_view kOtherExtensions = " md pdf html htm docx png jpg jpeg gif svg crc md5 sha256 ";

bool HasExtension(std::string_view path, std::string_view extensions) {
  const size_t dot = path.rfind('.');
  return dot != std::string_view::npos && dot > 0 && IsListed(Lowercase(path.substr(dot + 1)), extensions);
}

// What macOS, Spark, Excel and version control leave beside the data.
bool IsHidden(const fs::path& path) {
  return std::ranges::any_of(path, [](const std::string& part) {
    return (part.starts_with('.') && part != "." && part != "..") || part.starts_with("~$") ||
           IsListed(part, " __MACOSX _SUCCESS _metadata _common_metadata _temporary Thumbs.db desktop.ini ");
  });
}

bool IsDocument(const std::string& path) {
  return HasExtension(path, kOtherExtensions) || IsListed(Lowercase(StemOf(path)), " readme license licence ");
}

bool IsCompressed(std::string_view head) {
  return head.starts_with("\x28\xB5\x2F\xFD") || head.starts_with("\x50\x2A\x4D\x18") || head.starts_with("\3757zXZ") ||
         head.starts_with("\x04\x22\x4D\x18") ||
         (head.starts_with("BZh") && head.size() >= 10 &&
          (head.substr(4, 6) == "1AY&SY" || head.substr(4, 6) == "\x17\x72\x45\x38\x50\x90"));
}

bool IsTar(std::string_view head) { return head.size() >= 262 && head.substr(257, 5) == "ustar" && head[99] == 0; }

StatusOr<FileFormat> FormatOf(Input& input, std::string_view head) {
  if (head.starts_with("PAR1") && head.size() > 4 && head[4] < ' ') return FileFormat::kParquet;
  if (head.starts_with(std::string_view("ARROW1\0", 7))) return FileFormat::kArrowFile;
  if (head.starts_with("\xFF\xFF\xFF\xFF")) return FileFormat::kArrowStream;
  if (head.starts_with("\xD0\xCF\x11\xE0"))
    return Invalid("{} is an old or encrypted spreadsheet; save it as xlsx or CSV, with no password", input.name());
  const size_t first = head.find_first_not_of("\xEF\xBB\xBF \t\r\n");
  if (first == std::string_view::npos || head[first] != '<') return FileFormat::kText;
  PAST_ASSIGN_OR_RETURN(head, input.Peek(4096));
  if (head.find("<gpx") != std::string_view::npos) return FileFormat::kGpx;
  if (head.find("<kml") != std::string_view::npos) return FileFormat::kKml;
  if (head.substr(first).starts_with("<?xml")) return Invalid("{} is XML, but neither GPX nor KML", input.name());
  return FileFormat::kText;
}

// Opens an archive at one of its files, counted from 0.
StatusOr<Input::Stream> OpenMember(StatusOr<std::unique_ptr<Archive>> archive, size_t index) {
  PAST_RETURN_IF_ERROR(archive.status());
  for (size_t i = 0; i <= index; ++i) PAST_RETURN_IF_ERROR((*archive)->NextFile().status());
  return *std::move(archive);
}

class Walker {
 public:
  Walker(InputContext& context, const InputVisitor& visitor) : context_(context), visitor_(visitor) {}

  Status File(const std::string& path, const std::string& name) {
    PAST_ASSIGN_OR_RETURN(const FileSource file, FileSource::Open(path, name));
    Input input(file, context_);
    return Unwrap(input, 0);
  }

  Status Directory(const fs::path& path, const std::string& name) {
    std::vector<fs::path> files;
    std::error_code error;
    for (fs::recursive_directory_iterator at(path, error), end; !error && at != end; at.increment(error)) {
      if (std::error_code unknown; !at->is_directory(unknown)) files.push_back(at->path().lexically_relative(path));
    }
    if (error) return Invalid("cannot list {}: {}", name, error.message());
    std::ranges::sort(files);
    for (const fs::path& file : files) {
      const std::string own_name = (fs::path(name) / Printable(file.string())).string();
      if (IsWanted(file, own_name)) PAST_RETURN_IF_ERROR(File(path / file, own_name));
    }
    return OkStatus();
  }

  size_t visited() const { return visited_; }

 private:
  using ArchiveOpener = std::function<StatusOr<std::unique_ptr<Archive>>()>;

  bool IsWanted(const std::string& path, const std::string& name) const {
    if (IsHidden(path)) return false;
    if (IsDocument(path)) visitor_.skip(name);
    return !IsDocument(path);
  }

  Status Visit(Input& input, FileFormat format) {
    ++visited_;
    return visitor_.visit(input, format);
  }

  // NOLINTBEGIN(misc-no-recursion): kMostLayers bounds it.
  Status Unwrap(Input& input, int layers) {
    if (layers > kMostLayers) return Invalid("{} is packed more than {} times; unpack it", input.name(), kMostLayers);
    PAST_ASSIGN_OR_RETURN(const std::string_view head, input.Peek(512));
    const std::string name = input.name();
    const ReadCheck check = context_.check;
    if (head.starts_with(kGzipMagic)) {
      PAST_RETURN_IF_ERROR(input.Unpack([name](Input::Stream bytes) { return Gunzip(std::move(bytes), name); }));
      return Unwrap(input, layers + 1);
    }
    if (IsCompressed(head)) {
      PAST_RETURN_IF_ERROR(input.Unpack([name, check](Input::Stream bytes) {
        return OpenMember(Archive::Open(Archive::Kind::kCompressed, std::move(bytes), name, check), 0);
      }));
      return Unwrap(input, layers + 1);
    }
    if (head.starts_with("PK\3\4") || head.starts_with("PK\5\6")) return Zip(input, layers);
    if (IsTar(head)) return Tar(input, layers);
    PAST_ASSIGN_OR_RETURN(const FileFormat format, FormatOf(input, head));
    return Visit(input, format);
  }

  Status Zip(Input& input, int layers) {
    PAST_ASSIGN_OR_RETURN(const FileSource file, input.AsFile());
    const ArchiveOpener open = [file, check = context_.check] {
      return Archive::Open(Archive::Kind::kZip, std::make_unique<FileSource>(file), file.name(), check);
    };
    PAST_ASSIGN_OR_RETURN(const std::unique_ptr<Archive> listing, open());
    while (true) {
      PAST_ASSIGN_OR_RETURN(const std::optional<std::string> path, listing->NextFile());
      if (!path) return Members(input, open(), open, layers);
      if (*path == "xl/workbook.xml") return Visit(input, FileFormat::kXlsx);
      if (*path == "xl/workbook.bin" || *path == "META-INF/manifest.xml")
        return Invalid("{} is a spreadsheet in another format; save it as xlsx or CSV", input.name());
    }
  }

  Status Tar(Input& input, int layers) {
    const auto open = [name = input.name(),
                       check = context_.check](StatusOr<Input::Stream> bytes) -> StatusOr<std::unique_ptr<Archive>> {
      PAST_RETURN_IF_ERROR(bytes.status());
      return Archive::Open(Archive::Kind::kTar, *std::move(bytes), name, check);
    };
    return Members(input, open(input.Take()), [open, reopen = input.opener()] { return open(reopen()); }, layers);
  }

  Status Members(const Input& container, StatusOr<std::unique_ptr<Archive>> opened, const ArchiveOpener& reopen,
                 int layers) {
    PAST_ASSIGN_OR_RETURN(const std::shared_ptr<Archive> archive, std::move(opened));
    for (size_t index = 0;; ++index) {
      PAST_ASSIGN_OR_RETURN(const std::optional<std::string> path, archive->NextFile());
      if (!path) return OkStatus();
      Input member(container, *path, Share(archive), [reopen, index] { return OpenMember(reopen(), index); });
      if (IsWanted(*path, member.name())) PAST_RETURN_IF_ERROR(Unwrap(member, layers + 1));
    }
  }
  // NOLINTEND(misc-no-recursion)

  InputContext& context_;
  const InputVisitor& visitor_;
  size_t visited_ = 0;
};

}  // namespace

Status ForEachInput(const std::string& path, const std::string& name, InputContext& context,
                    const InputVisitor& visitor) {
  Walker walker(context, visitor);
  std::error_code absent;
  PAST_RETURN_IF_ERROR(path != "-" && fs::is_directory(path, absent) ? walker.Directory(path, name)
                                                                     : walker.File(path, name));
  return walker.visited() > 0 ? OkStatus() : Invalid("{} has no files to load", name);
}

std::string_view StemOf(std::string_view path) {
  path.remove_prefix(path.rfind('/') + 1);
  while (HasExtension(path, kDataExtensions)) path = path.substr(0, path.rfind('.'));
  return path;
}

}  // namespace past::formats
