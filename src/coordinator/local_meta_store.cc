#include <atomic>

#include "coordinator/meta_store.h"
#include "graphstore/disk/database.h"
#include "graphstore/disk/keys.h"

namespace past::coordinator {
namespace {

// It needs no election, since the lock on the directory keeps other coordinators out.
class Local final : public MetaStore {
 public:
  explicit Local(graphstore::Database& database) : database_(database) {}

  Status Campaign(const std::string& /*address*/) override { return OkStatus(); }
  uint64_t term() const override { return term_; }
  std::string leader() const override { return {}; }
  void Resign() override { ++term_; }

  StatusOr<std::optional<std::string>> Load(uint64_t /*term*/) override {
    return database_.Read(graphstore::kCoordinatorKey);
  }

  Status Save(uint64_t term, uint64_t /*epoch*/, std::string_view state) override {
    if (term != term_) return Error(StatusCode::kUnavailable, "the coordinator is starting again");
    return database_.Put(std::string(graphstore::kCoordinatorKey), std::string(state));
  }

 private:
  graphstore::Database& database_;
  std::atomic<uint64_t> term_ = 1;
};

}  // namespace

std::unique_ptr<MetaStore> LocalMetaStore(graphstore::Database& database) { return std::make_unique<Local>(database); }

}  // namespace past::coordinator
