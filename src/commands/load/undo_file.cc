#include "commands/load/undo_file.h"

#include <filesystem>

#include <zlib.h>

#include "base/bytes.h"
#include "base/text.h"
#include "codec/packed_batch.h"

namespace past::commands {
namespace {

constexpr std::string_view kUndoMagic = "PASTUNDO";

// Clients in other languages write this record too, so it has a checksum that they all know.
std::string GraphRecord(std::string_view graph) {
  std::string record;
  PutFixed(record, static_cast<uint32_t>(crc32_z(0, reinterpret_cast<const Bytef*>(graph.data()), graph.size())));
  return record.append(graph);
}

Status DamagedUndoFile() { return Invalid("the undo file is damaged or cut short, so nothing was erased"); }

}  // namespace

StatusOr<UndoFileWriter> UndoFileWriter::Create(const std::string& path, const std::string& graph) {
  std::error_code absent;
  if (std::filesystem::file_size(path, absent) > 0 && !absent)
    return Error(StatusCode::kAlreadyExists, "{} exists; name a new undo file for each load", Printable(path));
  PAST_ASSIGN_OR_RETURN(formats::Output out, formats::FileOutput(path));
  PAST_RETURN_IF_ERROR(out(kUndoMagic));
  UndoFileWriter writer(std::move(out));
  PAST_RETURN_IF_ERROR(writer.AddRecord(GraphRecord(graph)));
  return writer;
}

Status UndoFileWriter::AddRecord(std::string_view bytes) {
  std::string record;
  PutFixed(record, static_cast<uint32_t>(bytes.size()));
  return out_(record.append(bytes));
}

Status UndoFileWriter::Add(const EdgeBatch& rows) {
  return rows.empty() ? OkStatus() : AddRecord(codec::PackBatch(rows));
}

Status UndoFileWriter::Finish() { return AddRecord(""); }

StatusOr<UndoFile> UndoFile::Open(const std::string& path) {
  UndoFile undo;
  PAST_ASSIGN_OR_RETURN(undo.file_, MapFile(path));
  ByteReader in(undo.file_.bytes);
  if (in.Bytes(kUndoMagic.size()) != kUndoMagic)
    return Invalid("that is not an undo file; `past load --undo-file` writes one");
  while (const auto size = in.Fixed<uint32_t>()) undo.frames_.push_back(in.Bytes(size));
  if (!in.ok() || !in.done() || undo.frames_.empty()) return DamagedUndoFile();
  const std::string_view head = undo.frames_.front();
  undo.graph_ = head.substr(std::min(head.size(), sizeof(uint32_t)));
  if (head != GraphRecord(undo.graph_)) return DamagedUndoFile();
  undo.frames_.erase(undo.frames_.begin());
  if (!undo.ForEachBatch([](const EdgeBatch&) { return OkStatus(); }).ok()) return DamagedUndoFile();
  return undo;
}

Status UndoFile::ForEachBatch(const std::function<Status(const EdgeBatch&)>& take) const {
  for (const std::string_view frame : frames_) {
    PAST_ASSIGN_OR_RETURN(const EdgeBatch rows, codec::UnpackBatch(frame));
    if (!rows.sites.empty()) return DamagedUndoFile();  // They would be numbers in some catalogue.
    PAST_RETURN_IF_ERROR(take(rows));
  }
  return OkStatus();
}

}  // namespace past::commands
