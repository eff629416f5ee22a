#include "sim/users/users.h"

namespace past::sim {
namespace {

// Each write gives a new object one property, its number.
class ObjectUsers final : public Users {
 public:
  explicit ObjectUsers(Requests& requests) : requests_(requests) {
    requests.Repeat([this] { Put(); }, std::chrono::milliseconds(1500));
    requests.Repeat([this] { Get(/*at_rest=*/false); }, std::chrono::milliseconds(1500));
  }

  void CheckAtRest() override { Get(/*at_rest=*/true); }

 private:
  static ObjectRow RowFor(int64_t number) { return {fmt::format("thing {}", number), {{"number", number}}}; }

  void Put() {
    const int64_t number = ++sent_;
    if (requests_.Try("put objects",
                      [number](Client& client) { return client.PutObjects({}, std::vector{RowFor(number)}).status(); }))
      acknowledged_.push_back(number);
  }

  void Get(bool at_rest) {
    std::vector<std::string> keys;
    std::vector<Properties> expected;
    for (const int64_t number : acknowledged_) {
      keys.push_back(RowFor(number).key);
      expected.push_back(RowFor(number).properties);
    }
    const auto found = std::make_shared<StatusOr<ObjectProperties>>();
    const auto get = [keys, found](Client& client) { return (*found = client.GetObjects({}, keys)).status(); };
    if ((at_rest ? requests_.Insist("get objects", get) : requests_.Try("get objects", get)) &&
        (*found)->objects != expected)
      requests_.Break("an acknowledged property of an object is missing");
  }

  Requests& requests_;
  int64_t sent_ = 0;
  std::vector<int64_t> acknowledged_;
};

}  // namespace

std::unique_ptr<Users> UseObjects(Requests& requests) { return std::make_unique<ObjectUsers>(requests); }

}  // namespace past::sim
