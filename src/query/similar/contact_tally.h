// Merging the contacts that several threads or workers have found.
#pragma once

#include <tuple>

#include <absl/container/flat_hash_map.h>

#include "base/mutex.h"
#include "query/shard/kernels.h"

namespace past::query {

// Keeps each object's first contact. Any number of threads may share it.
class ContactTally {
 public:
  explicit ContactTally(const QueryContext& context) : context_(context) {}

  Status Add(ContactPage page) {
    const MutexLock lock(mutex_);
    for (Contact& contact : page.contacts) {
      const auto [known, is_new] = first_.try_emplace(contact.object);
      if (is_new) bytes_ += (2 * (sizeof(Contact) + contact.object.size())) + contact.sighting.location.size();
      if (is_new || Order(contact) < Order(known->second)) known->second = std::move(contact);
    }
    return context_.Afford(bytes_, "all who are reached", "give fewer {hops} or a shorter time");
  }

  ContactPage Finish() && {
    const MutexLock lock(mutex_);
    ContactPage page;
    for (auto& [object, contact] : first_) page.contacts.push_back(std::move(contact));
    return page;
  }

 private:
  static std::tuple<Micros, std::string_view, Position, Micros, uint32_t> Order(const Contact& contact) {
    const Sighting& at = contact.sighting;
    return {at.time, at.location, at.position, -contact.source_time, contact.source};
  }

  const QueryContext& context_;
  Mutex mutex_;
  absl::flat_hash_map<std::string, Contact> first_ ABSL_GUARDED_BY(mutex_);
  size_t bytes_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace past::query
