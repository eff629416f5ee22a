#include "backup/storage.h"

namespace past::backup {

StatusOr<std::string> Storage::ReadAll(const std::string& name) const {
  PAST_ASSIGN_OR_RETURN(const std::unique_ptr<Reader> file, Open(name));
  std::string bytes;
  PAST_RETURN_IF_ERROR(file->Read(0, file->size(), bytes));
  return bytes;
}

Status Storage::WriteAll(const std::string& name, std::string_view bytes) const {
  PAST_ASSIGN_OR_RETURN(const std::unique_ptr<Draft> draft, NewDraft(name));
  PAST_RETURN_IF_ERROR(draft->Append(bytes));
  return draft->Commit(name).status();
}

}  // namespace past::backup
