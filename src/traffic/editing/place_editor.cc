#include "traffic/editing/place_editor.h"

namespace past::traffic {
namespace {

constexpr uint32_t kNoPartition = ~uint32_t{0};

}  // namespace

PlaceEditor::PlaceEditor(PlaceColumns base) : columns_(std::move(base)) {
  for (uint32_t place = 0; place < columns_.places.size(); ++place) {
    const std::string& key = columns_.places[place].location;
    if (!key.empty()) keys_.Intern(key);
    (key.empty() ? free_numbers_ : numbers_).push_back(place);
  }
}

void PlaceEditor::Adopt(std::span<const Place> places, const SeriesLayout& layout) {
  const size_t count = places.size();
  PlaceColumns columns{std::vector<Place>(count), std::vector<uint32_t>(count), std::vector<uint32_t>(count)};
  for (size_t place = 0; place < count; ++place) {
    columns.places[layout.ranks[place]] = places[place];
    columns.partitions[layout.ranks[place]] = layout.partitions[place];
  }
  *this = PlaceEditor(std::move(columns));
  changed_ = true;
}

std::vector<uint32_t> PlaceEditor::Number(std::span<const Place> places, std::span<const query::LinkEnds> links,
                                          uint32_t spare) {
  std::vector<uint32_t> numbers;
  numbers.reserve(places.size());
  const size_t known = numbers_.size();
  for (const Place& place : places) {
    const uint32_t index = keys_.Intern(place.location);
    if (index == numbers_.size()) {
      if (free_numbers_.empty()) {
        free_numbers_.push_back(static_cast<uint32_t>(columns_.places.size()));
        columns_.places.emplace_back();
        columns_.partitions.emplace_back();
        columns_.degrees.emplace_back();
      }
      columns_.partitions[numbers_.emplace_back(free_numbers_.back())] = kNoPartition;
      free_numbers_.pop_back();
    }
    Place& stored = columns_.places[numbers.emplace_back(numbers_[index])];
    changed_ = changed_ || stored != place;
    stored = place;
  }
  for (size_t i = 0; i < links.size() && numbers_.size() > known; ++i) {
    uint32_t& from = columns_.partitions[numbers[links[i].from]];
    uint32_t& to = columns_.partitions[numbers[links[i].to]];
    if (from == kNoPartition || to == kNoPartition) from = to = std::min(from, to);
  }
  for (const uint32_t place : std::span(numbers_).subspan(known)) {
    if (columns_.partitions[place] == kNoPartition) columns_.partitions[place] = spare;
  }
  return numbers;
}

void PlaceEditor::Count(std::span<const query::LinkEnds> added, std::span<const query::LinkEnds> dropped) {
  changed_ = changed_ || !added.empty() || !dropped.empty();
  for (const auto [from, to] : added) {
    ++columns_.degrees[from];
    ++columns_.degrees[to];
  }
  for (const auto [from, to] : dropped) {
    --columns_.degrees[from];
    --columns_.degrees[to];
  }
}

size_t PlaceEditor::Finish() {
  size_t left = 0;
  for (size_t place = 0; place < columns_.places.size(); ++place) {
    if (columns_.degrees[place] > 0) {
      ++left;
    } else {
      columns_.places[place] = {};
    }
  }
  return left;
}

}  // namespace past::traffic
