#include <future>
#include <semaphore>

#include "ingest/admission.h"
#include "ingest/ingest_store.h"
#include "support/edges.h"
#include "support/matchers.h"
#include "support/waiting.h"

namespace past::ingest {
namespace {

using testing::ElementsAre;
using testing::FieldsAre;
using testing::HasSubstr;

// Owners that take a round only when the test lets them.
class SlowOwners final : public Owners {
 public:
  Status Store(const std::string& /*graph*/, const Round& round) override {
    ++begun;
    turns.acquire();
    size_t rows = 0;
    for (const EdgeBatch& part : round.admit(graphstore::Catalogue(Grid(1000)), kFirstTime)) rows += part.size();
    const std::scoped_lock lock(mutex);
    rounds.push_back(rows);
    return outcome;
  }

  std::counting_semaphore<> turns{0};
  std::atomic<int> begun = 0;
  std::mutex mutex;
  std::vector<size_t> rounds;
  Status outcome;
};

IngestStore::Write OneEdge() { return {.graph = "g", .edges = BatchOf({{"a", kNewYear, "", At(1, 1)}})}; }

TEST(IngestStore, WritesThatComeDuringARoundShareTheNextAndAreAcknowledgedOnlyAfterIt) {
  SlowOwners owners;
  std::atomic<uint64_t> accepted = 0;
  const auto done = [&](const StatusOr<Receipt>& receipt) { accepted += receipt->accepted; };
  {
    IngestStore ingest(owners, 1 << 20);
    EXPECT_OK(ingest.Submit(OneEdge(), StopSignal(), done));
    EXPECT_TRUE(Eventually([&] { return owners.begun == 1; }));
    for (int i = 0; i < 50; ++i) EXPECT_OK(ingest.Submit(OneEdge(), StopSignal(), done));
    EXPECT_EQ(accepted, 0U);
    owners.turns.release(2);
  }
  EXPECT_THAT(owners.rounds, ElementsAre(1, 50));
  EXPECT_EQ(accepted, 51U);
}

TEST(IngestStore, AFullBufferHoldsTheSenderBack) {
  SlowOwners owners;
  IngestStore ingest(owners, 10'000);
  const StopSignal impatient(SystemClock(), SystemClock().Now(), {});
  EXPECT_OK(ingest.Submit(OneEdge(), StopSignal(), [](const StatusOr<Receipt>&) {}));
  EXPECT_TRUE(Eventually([&] { return owners.begun == 1; }));
  int submitted = 0;
  Status status;
  for (; status.ok() && submitted < 1000; ++submitted)
    status = ingest.Submit(OneEdge(), impatient, [](const StatusOr<Receipt>&) {});
  EXPECT_THAT(status, Fails(StatusCode::kDeadlineExceeded, ""));
  EXPECT_LT(submitted, 150);
  EXPECT_TRUE(Eventually([&] { return owners.begun > 1; })) << "a full buffer does not wait for the round before";
  owners.turns.release(10);
  EXPECT_OK(ingest.Submit(OneEdge(), StopSignal(), [](const StatusOr<Receipt>&) {}));
}

TEST(IngestStore, AFailedRoundIsNotAcknowledged) {
  SlowOwners owners;
  owners.outcome = Error(StatusCode::kUnavailable, "no owner");
  owners.turns.release();
  std::promise<Status> outcome;
  IngestStore ingest(owners, 1 << 20);
  ASSERT_OK(ingest.Submit(OneEdge(), StopSignal(),
                          [&](const StatusOr<Receipt>& receipt) { outcome.set_value(receipt.status()); }));
  EXPECT_EQ(outcome.get_future().get(), owners.outcome);
}

TEST(Admission, NamesTheRowAndFieldOfEachFault) {
  const auto catalogue = graphstore::Catalogue(Grid(1000)).With(std::vector<LocationRow>{{"new", At(1, 1), kNewYear}});
  EdgeBatch batch = BatchOf({{"good", kNewYear, "new"},
                             {" ", kNewYear, "new"},
                             {"a", kEndOfTime, "new"},
                             {"a", kNewYear},
                             {"a", kNewYear, "", Position{kMaxLat + 1, 0}},
                             {"a", kNewYear, "", Position{0, -kMaxLon - 1}},
                             {"a", kNewYear, "unknown"},
                             {"a", kNewYear - 1, "new"},
                             {"a", kNewYear, "new", std::nullopt, {{"x", NAN}}},
                             {"a", kNewYear, "bad \xff bytes", At(1, 1)},
                             {"forged", kNewYear, "new"}});
  batch.objects.back() = KeyCode{uint64_t{1} << 63};
  const std::vector<Rejection> faults = CheckEdges(batch);
  const Admitted skipped = Admit(batch, faults, OnBadRow::kSkip, *catalogue);
  EXPECT_THAT(skipped.receipt.rejections,
              ElementsAre(FieldsAre(1, "object", "is empty"), FieldsAre(2, "time", HasSubstr("9999")),
                          FieldsAre(3, "location", HasSubstr("absent")), FieldsAre(4, "lat", HasSubstr("-90..90")),
                          FieldsAre(5, "lon", HasSubstr("-180..180")),
                          FieldsAre(6, "location", HasSubstr("not in the catalogue")),
                          FieldsAre(7, "location", HasSubstr("before 2024-01-01")),
                          FieldsAre(8, "properties", HasSubstr("finite")), FieldsAre(9, "location", HasSubstr("UTF-8")),
                          FieldsAre(10, "object", HasSubstr("well-formed"))));
  EXPECT_EQ(skipped.receipt.accepted, 1U);
  EXPECT_THAT(skipped.edges.sites, ElementsAre(SiteId{1}));
  EXPECT_EQ(Admit(batch, faults, OnBadRow::kRefuse, *catalogue).edges.size(), 0U);
}

TEST(Admission, AClientCannotNameASite) {
  EdgeBatch batch = BatchOf({{"a", kNewYear}});
  batch.sites = {SiteId{99}};
  EXPECT_THAT(CheckEdges(batch), ElementsAre(FieldsAre(0, "location", HasSubstr("absent"))));
}

}  // namespace
}  // namespace past::ingest
