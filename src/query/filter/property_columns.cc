#include "query/filter/property_columns.h"

#include <algorithm>
#include <array>

#include "model/property_table.h"
#include "query/edges/page_builder.h"

namespace past::query {
namespace {

constexpr std::array<std::string_view, 5> kCoreColumns = {"object", "time", "location", "lat", "lon"};
constexpr size_t kRowsAtOnce = 4096;

bool NeedsPrefix(std::string_view name) {
  return std::ranges::count(kCoreColumns, name) > 0 ||
         std::ranges::any_of(kOwners, [&](Owner owner) { return name.starts_with(PrefixOf(owner)); });
}

}  // namespace

std::optional<Owner> OwnerOf(std::string_view plain_name, const KnownProperties& known,
                             const graphstore::Catalogue& catalogue) {
  if (known.edges.contains(plain_name)) return Owner::kEdge;
  if (catalogue.property_kinds().contains(plain_name)) return Owner::kLocation;
  return known.objects.contains(plain_name) ? std::optional(Owner::kObject) : std::nullopt;
}

PropertyColumns::PropertyColumns(const PropertyChoice& choice, KnownProperties known,
                                 const graphstore::Catalogue& catalogue)
    : catalogue_(catalogue), known_(std::move(known)), all_(choice.all) {
  const auto add = [&](Source source) {
    if (std::ranges::count(sources_, source.column, &Source::column) == 0) sources_.push_back(std::move(source));
  };
  const auto add_all = [&](Owner owner, const PropertyKinds& names) {
    for (const auto& [name, kinds] : names) {
      const bool plain = owner == Owner::kEdge && !NeedsPrefix(name);
      add({.column = plain ? name : fmt::format("{}{}", PrefixOf(owner), name), .owner = owner, .property = name});
    }
  };
  for (const std::string& name : choice.names) add(Resolve(name));
  if (!choice.all) return;
  add_all(Owner::kEdge, known_.edges);
  add_all(Owner::kLocation, catalogue.property_kinds());
  add_all(Owner::kObject, known_.objects);
  as_stored_ = std::ranges::all_of(
      sources_, [](const Source& source) { return source.owner == Owner::kEdge && source.column == source.property; });
}

PropertyColumns::Source PropertyColumns::Resolve(const std::string& name) const {
  for (const Owner owner : kOwners) {
    const std::string_view prefix = PrefixOf(owner);
    if (name.starts_with(prefix)) return {.column = name, .owner = owner, .property = name.substr(prefix.size())};
  }
  const Owner owner = OwnerOf(name, known_, catalogue_).value_or(Owner::kEdge);
  const std::string_view prefix = NeedsPrefix(name) ? PrefixOf(owner) : "";
  return {.column = fmt::format("{}{}", prefix, name), .owner = owner, .property = name};
}

std::vector<std::string> PropertyColumns::names() const {
  std::vector<std::string> names(sources_.size());
  std::ranges::transform(sources_, names.begin(), &Source::column);
  return names;
}

std::vector<KindSet> PropertyColumns::Kinds() const {
  const std::array<const PropertyKinds*, 3> owners = {&known_.edges, &catalogue_.property_kinds(), &known_.objects};
  std::vector<KindSet> kinds;
  for (const Source& source : sources_) {
    const PropertyKinds& all = *owners[static_cast<size_t>(source.owner)];
    const auto found = all.find(source.property);
    kinds.push_back(found == all.end() ? 0 : found->second);
  }
  return kinds;
}

EdgeBatch PropertyColumns::OnlyAnnounced(EdgeBatch edges) const {
  if (edges.property_sets.empty()) return edges;
  const auto is_announced = [&](const PropertyView& property) {
    const auto shows_it = [&](const Source& source) {
      return source.owner == Owner::kEdge && source.property == property.name;
    };
    const auto known = known_.edges.find(property.name);
    return (known != known_.edges.end() && (known->second & KindSetOf(property.kind)) != 0) ||
           (!all_ && std::ranges::none_of(sources_, shows_it));
  };
  std::vector<std::optional<bool>> verdicts(edges.properties().shape_count());
  return Filter(std::move(edges), [&](const EdgeBatch& batch, size_t row) {
    std::optional<bool>& verdict = verdicts[batch.properties().shape(batch.property_sets[row]).id];
    if (verdict) return *verdict;
    bool fits = true;
    batch.properties().ForEach(batch.property_sets[row],
                               [&](const PropertyView& each) { fits = fits && is_announced(each); });
    return verdict.emplace(fits);
  });
}

bool PropertyColumns::Uses(Owner owner) const { return std::ranges::count(sources_, owner, &Source::owner) > 0; }

Status PropertyColumns::Apply(EdgeBatch edges, Order order, Shard& shard, QueryContext& context,
                              const EdgeSink& sink) const {
  if (as_stored_) return sink(std::move(edges));
  for (size_t begin = 0, end = 0; begin < edges.size(); begin = end) {
    end = EndBetweenRanks(edges, {.begin = begin, .end = std::min(edges.size(), begin + kRowsAtOnce)}, order);
    EdgeBatch part;
    part.Append(edges, begin, end);
    PAST_RETURN_IF_ERROR(context.stop().Check());
    PAST_RETURN_IF_ERROR(Fill(part, shard, context));
    PAST_RETURN_IF_ERROR(sink(std::move(part)));
  }
  return OkStatus();
}

Status PropertyColumns::Fill(EdgeBatch& edges, Shard& shard, QueryContext& context) const {
  absl::flat_hash_map<KeyCode, size_t> object_index;
  std::vector<Properties> objects;
  if (Uses(Owner::kObject)) {
    std::vector<std::string> keys;
    for (const KeyCode object : edges.objects) {
      if (object_index.emplace(object, keys.size()).second) keys.push_back(KeyText(object, edges.strings()).str());
    }
    PAST_ASSIGN_OR_RETURN(objects, shard.Run(ObjectsRequest{keys}, context));
  }
  const bool uses_location = Uses(Owner::kLocation);
  for (size_t row = 0; row < edges.size(); ++row) {
    const Properties own = edges.PropertiesAt(row);
    const std::array<const Properties*, 3> owners = {
        &own, uses_location ? catalogue_.PropertiesOf(edges.LocationKey(row)) : nullptr,
        objects.empty() ? nullptr : &objects[object_index[edges.objects[row]]]};
    Properties chosen;
    for (const Source& source : sources_) {
      const Properties* properties = owners[static_cast<size_t>(source.owner)];
      if (!properties) continue;
      if (const auto found = properties->find(source.property); found != properties->end())
        chosen.emplace(source.column, found->second);
    }
    edges.SetProperties(row, chosen);
  }
  return OkStatus();
}

}  // namespace past::query
