// The console's base map: a PMTiles file, of which the browser asks for the ranges of bytes that it needs.
#pragma once

#include <string>
#include <string_view>

#include "graphstore/disk/files.h"
#include "observe/http_server.h"

namespace past::http {

// It keeps its file open. Copies share that, and so may any number of threads.
class TileArchive {
 public:
  // INVALID_ARGUMENT unless the file is a whole archive of version 3, with tiles that the console can draw.
  static StatusOr<TileArchive> Open(const std::string& path);

  // `range` is the request's header of that name. Unless it asks for one range of bytes, the answer is the whole file.
  StatusOr<observe::HttpResponse> Answer(std::string_view range) const;

 private:
  TileArchive(graphstore::ReadableFile file, uint64_t bytes, std::string tag)
      : file_(std::move(file)), bytes_(bytes), tag_(std::move(tag)) {}

  graphstore::ReadableFile file_;
  uint64_t bytes_;
  std::string tag_;  // The same on all workers that have the same file.
};

}  // namespace past::http
