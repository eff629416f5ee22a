#include "support/traces.h"

#include <rocksdb/sst_file_reader.h>

#include "base/bytes.h"
#include "codec/frame.h"
#include "support/files.h"

namespace past {

std::vector<std::string> FilesWith(const std::string& directory, std::string_view text) {
  std::vector<std::string> found;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(directory)) {
    if (!entry.is_regular_file()) continue;
    std::string bytes = ReadFile(entry.path());
    if (rocksdb::SstFileReader table({}); entry.path().extension() == ".sst" && table.Open(entry.path()).ok()) {
      const std::unique_ptr<rocksdb::Iterator> row(table.NewIterator({}));
      for (row->SeekToFirst(); row->Valid(); row->Next()) {
        std::string scratch;
        bytes.append(row->key().ToStringView())
            .append(codec::OpenFrame(row->value().ToStringView(), scratch).value_or(row->value().ToStringView()));
      }
    }
    if (entry.path().extension() == ".segment") {
      const std::string frames = bytes;
      for (ByteReader in(frames); !in.done();) {
        std::string scratch;
        bytes.append(codec::OpenFrame(in.Bytes(in.Fixed<uint32_t>()), scratch).value_or(""));
      }
    }
    // A log's batches may be compressed in the midst of its records, so none may be left at all.
    if (bytes.find(text) != std::string::npos || entry.path().parent_path().filename() == "past-log")
      found.push_back(entry.path());
  }
  return found;
}

}  // namespace past
