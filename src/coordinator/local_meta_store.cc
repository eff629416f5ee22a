#include <atomic>

#include "coordinator/meta_store.h"
#include "graphstore/disk/keys.h"
#include "graphstore/disk/record_journal.h"

namespace past::coordinator {
namespace {

// It needs no election, since the lock on the directory keeps other coordinators out.
class Local final : public MetaStore {
 public:
  explicit Local(graphstore::Database& database)
      : journal_(database, graphstore::kCoordinatorKey, graphstore::kCoordinatorChangePrefix) {}

  Status Campaign(const std::string& /*address*/) override { return OkStatus(); }
  uint64_t term() const override { return term_; }
  std::string leader() const override { return {}; }
  void Resign() override { ++term_; }

  StatusOr<std::vector<std::string>> Load(uint64_t /*term*/) override { return journal_.Load(); }

  Status Save(uint64_t term, uint64_t /*epoch*/, std::string_view state) override {
    PAST_RETURN_IF_ERROR(CheckTerm(term));
    return journal_.Replace(std::string(state));
  }

  Status Append(uint64_t term, uint64_t epoch, std::string_view change) override {
    PAST_RETURN_IF_ERROR(CheckTerm(term));
    return journal_.Append({{epoch, std::string(change)}});
  }

 private:
  Status CheckTerm(uint64_t term) const {
    return term == term_ ? OkStatus() : Error(StatusCode::kUnavailable, "the coordinator is starting again");
  }

  const graphstore::RecordJournal journal_;
  std::atomic<uint64_t> term_ = 1;
};

}  // namespace

std::unique_ptr<MetaStore> LocalMetaStore(graphstore::Database& database) { return std::make_unique<Local>(database); }

}  // namespace past::coordinator
