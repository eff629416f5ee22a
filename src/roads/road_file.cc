#include "roads/road_file.h"

#include "base/bytes.h"
#include "codec/checksum.h"

namespace past::roads {
namespace {

constexpr std::string_view kMagic = "PASTROAD";
constexpr size_t kAlignment = 8;

// The format, the digest and the magic end the file in every format.
constexpr size_t kEndBytes = 8 + 8 + kMagic.size();
constexpr size_t kSectionsOfFormat1 = static_cast<size_t>(Section::kFacts) + 1;

constexpr size_t PagesOf(size_t bytes) { return (bytes + RoadFile::kPageBytes - 1) / RoadFile::kPageBytes; }

}  // namespace

Status RoadFileWriter::EndPage() {
  PutFixed(checksums_, codec::Checksum(page_, checksums_.size() / sizeof(uint64_t)));
  const Status status = sink_(page_);
  page_.clear();
  return status;
}

Status RoadFileWriter::Put(std::string_view bytes) {
  size_ += bytes.size();
  while (!bytes.empty()) {
    const std::string_view some = bytes.substr(0, RoadFile::kPageBytes - page_.size());
    page_ += some;
    bytes.remove_prefix(some.size());
    if (page_.size() == RoadFile::kPageBytes) PAST_RETURN_IF_ERROR(EndPage());
  }
  return OkStatus();
}

Status RoadFileWriter::AppendBytes(Section section, std::string_view bytes) {
  while (extents_.size() <= static_cast<size_t>(section)) {
    PAST_RETURN_IF_ERROR(Put(std::string(-size_ % kAlignment, '\0')));
    extents_.push_back({size_, size_});
  }
  extents_.back()[1] += bytes.size();
  return Put(bytes);
}

Status RoadFileWriter::Finish() {
  PAST_RETURN_IF_ERROR(AppendBytes(Section::kBlocks, {}));
  if (!page_.empty()) PAST_RETURN_IF_ERROR(EndPage());
  std::string rest = std::move(checksums_);
  for (const auto& extent : extents_) PutFixed(rest, extent);
  PutFixed(rest, uint64_t{RoadFile::kFormat});
  PutFixed(rest, codec::Checksum(rest));
  return sink_(rest += kMagic);
}

StatusOr<std::unique_ptr<RoadFile>> RoadFile::Over(std::string_view bytes, std::shared_ptr<const void> owner) {
  if (bytes.size() < kEndBytes || !bytes.ends_with(kMagic)) return Damaged();
  ByteReader end_of_file(bytes.substr(bytes.size() - kEndBytes));
  const auto format = end_of_file.Fixed<uint64_t>();
  if (format > kFormat && format <= UINT16_MAX) {
    return Error(StatusCode::kFailedPrecondition, "the roads are in format {}, and this program knows only up to {}",
                 format, kFormat);
  }
  const size_t sections = format == 1 ? kSectionsOfFormat1 : kSections;
  const size_t footer_bytes = (sections * 16) + kEndBytes;
  if (format == 0 || format > kFormat || bytes.size() < footer_bytes) return Damaged();
  ByteReader footer(bytes.substr(bytes.size() - footer_bytes));
  std::array<std::array<uint64_t, 2>, kSections> extents{};
  for (size_t i = 0; i < sections; ++i) extents[i] = {footer.Fixed<uint64_t>(), footer.Fixed<uint64_t>()};
  auto file = std::make_unique<RoadFile>();
  file->digest_ = end_of_file.Fixed<uint64_t>();
  const uint64_t body_bytes = extents[sections - 1][1];
  if (body_bytes > bytes.size() || body_bytes + (PagesOf(body_bytes) * sizeof(uint64_t)) + footer_bytes != bytes.size())
    return Damaged();
  const std::string_view rest = bytes.substr(body_bytes);
  if (codec::Checksum(rest.substr(0, rest.size() - sizeof(uint64_t) - kMagic.size())) != file->digest_)
    return Damaged();
  for (size_t i = 0; i < kSections; ++i) {
    const auto [begin, end] = extents[i];
    if (begin % kAlignment != 0 || begin > end || end > body_bytes) return Damaged();
    file->sections_[i] = bytes.substr(begin, end - begin);
  }
  file->owner_ = std::move(owner);
  file->bytes_ = bytes;
  file->body_ = bytes.substr(0, body_bytes);
  file->checksums_ = rest;
  file->verified_ = std::vector<std::atomic<bool>>(PagesOf(body_bytes));
  return file;
}

bool RoadFile::Verify(size_t page) const {
  const bool sound = codec::Checksum(body_.substr(page * kPageBytes, kPageBytes), page) ==
                     Load<uint64_t>(&checksums_[page * sizeof(uint64_t)]);
  verified_[page].store(sound, std::memory_order_relaxed);
  if (!sound) met_damage_ = true;
  return sound;
}

Status RoadFile::VerifyAll(const std::function<Status()>& check) const {
  for (size_t page = 0; page < verified_.size(); ++page) {
    PAST_RETURN_IF_ERROR(check());
    if (!Verify(page)) return Damaged();
  }
  return Over(bytes_, nullptr).status();
}

}  // namespace past::roads
