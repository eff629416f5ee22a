// The text of a road network's file.
#pragma once

#include <memory>
#include <utility>

#include "formats/input/encoding.h"
#include "formats/input/gzip.h"

namespace past::formats {

// As UTF-8, whether the file is gzipped or not.
inline StatusOr<std::unique_ptr<ByteSource>> OpenText(const FileSource& file) {
  auto bytes = std::make_unique<PeekedSource>(std::make_unique<FileSource>(file));
  PAST_ASSIGN_OR_RETURN(const std::string_view head, bytes->Peek(kGzipMagic.size(), OkStatus));
  const bool gzipped = head.starts_with(kGzipMagic);
  std::unique_ptr<ByteSource> text = std::move(bytes);
  if (gzipped) text = Gunzip(std::move(text), file.name());
  return DecodeText(std::move(text), "", file.name(), OkStatus);
}

}  // namespace past::formats
