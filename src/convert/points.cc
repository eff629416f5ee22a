#include "convert/points.h"

#include <cmath>
#include <map>
#include <vector>

#include <absl/strings/str_split.h>
#include <cpl_minixml.h>

#include "base/text.h"
#include "convert/dataset.h"
#include "formats/output/cell.h"
#include "formats/values.h"

namespace past::convert {
namespace {

// Fields that say where a point lies in the file, or how it is drawn.
constexpr std::string_view kLayoutFields =
    " track_fid track_seg_id track_seg_point_id altitudeMode tessellate extrude visibility drawOrder icon snippet ";

class PointWriter {
 public:
  PointWriter(PointOptions options, const formats::Output& out) : options_(options), out_(out) {}

  // A field of the file's own with the name of an earlier one is headed as an export would head it.
  void Add(std::string name, std::string_view text) {
    if (Trim(text).empty()) return;
    while (members_.contains(name)) name.insert(0, formats::kPropertyPrefix);
    std::string& json = members_[name];
    if (formats::ParseNumber(text)) {
      json = text;
    } else {
      formats::AppendJsonText(json, text);
    }
  }

  Status Write(const OGRFeature& feature) {
    const OGRGeometry* geometry = feature.GetGeometryRef();
    const OGRPoint* point = IsPoint(geometry) ? geometry->toPoint() : nullptr;
    AddAngle("lat", point ? point->getY() : NAN);
    AddAngle("lon", point ? point->getX() : NAN);
    if (point && point->Is3D() != 0 && point->getZ() != 0) Add("ele", fmt::format("{}", point->getZ()));
    for (int i = 0; i < feature.GetFieldCount(); ++i) {
      std::string name = feature.GetFieldDefnRef(i)->GetNameRef();
      if (IsListed(name, kLayoutFields)) continue;
      const bool is_time = name == "timestamp" || (name == "begin" && !members_.contains("time"));
      if (name == "Name") name = "name";
      std::string_view text = feature.GetFieldAsString(i);
      if (is_time && text.ends_with(" 00:00:00")) text.remove_suffix(9);  // GDAL adds that to a date alone.
      Add(is_time ? "time" : name, text);
    }
    return End();
  }

  Status End() {
    std::string line;
    for (const auto& [name, json] : members_) {
      line += line.empty() ? '{' : ',';
      formats::AppendJsonText(line, name);
      line.append(":").append(json);
    }
    members_.clear();
    return out_(line + "}\n");
  }

  static bool IsPoint(const OGRGeometry* geometry) {
    return geometry != nullptr && wkbFlatten(geometry->getGeometryType()) == wkbPoint;
  }

 private:
  void AddAngle(const std::string& name, double degrees) {
    const bool known = std::isfinite(degrees) && (degrees != 0 || options_.exact_positions);
    members_[name] = known ? fmt::format("{}", degrees) : "null";
  }

  PointOptions options_;
  const formats::Output& out_;
  std::map<std::string, std::string> members_;
};

// GDAL guesses the type of a GPX extension from its first letters, and makes 0 of what does not fit.
void ReadNumbersAsText(OGRLayer& layer) {
  for (int i = 0; i < layer.GetLayerDefn()->GetFieldCount(); ++i) {
    OGRFieldDefn& field = *layer.GetLayerDefn()->GetFieldDefn(i);
    if (field.GetType() != OFTDateTime) field.SetType(OFTString);
  }
}

// GDAL makes a line of a gx:Track, and drops the times of its points. So these are taken from the document's tree.
Status WriteTrack(const CPLXMLNode& track, std::string_view name, PointWriter& points) {
  std::vector<std::string> times;
  std::vector<std::string> positions;
  for (const CPLXMLNode* node = track.psChild; node; node = node->psNext) {
    const std::string_view element = node->pszValue;
    if (element == "when" || element == "coord")
      (element == "when" ? times : positions).emplace_back(CPLGetXMLValue(node, "", ""));
  }
  if (times.size() != positions.size())
    return Invalid("the track {} has {} times for {} positions", Quoted(name), times.size(), positions.size());
  for (size_t i = 0; i < times.size(); ++i) {
    const std::vector<std::string> parts = absl::StrSplit(positions[i], absl::ByAnyChar(" \t\r\n"), absl::SkipEmpty());
    points.Add("name", name);
    points.Add("time", times[i].empty() ? "?" : times[i]);
    if (parts.size() >= 2) {
      points.Add("lon", parts[0]);
      points.Add("lat", parts[1]);
    }
    if (parts.size() > 2 && parts[2] != "0") points.Add("ele", parts[2]);
    PAST_RETURN_IF_ERROR(points.End());
  }
  return OkStatus();
}

Status WriteTracks(const std::string& path, PointWriter& points) {
  const CPLXMLTreeCloser tree(CPLParseXMLFile(path.c_str()));
  CPLStripXMLNamespace(tree.get(), nullptr, TRUE);
  std::vector<std::pair<const CPLXMLNode*, std::string_view>> pending = {{tree.get(), ""}};
  while (!pending.empty()) {
    auto [node, name] = pending.back();
    pending.pop_back();
    if (!node) continue;
    pending.emplace_back(node->psNext, name);
    if (node->eType != CXT_Element) continue;
    const std::string_view element = node->pszValue;
    if (element == "Track") PAST_RETURN_IF_ERROR(WriteTrack(*node, name, points));
    pending.emplace_back(node->psChild, element == "Placemark" ? CPLGetXMLValue(node, "name", "") : name);
  }
  return OkStatus();
}

}  // namespace

Status WriteGpxPoints(std::string_view file, PointOptions options, const formats::Output& out) {
  const std::string path = "/vsimem/in.gpx";
  CPLSetConfigOption("GPX_USE_EXTENSIONS", "YES");
  PutInMemory(path, file);
  PAST_ASSIGN_OR_RETURN(const GDALDatasetUniquePtr gpx, OpenDataset(path, "GPX"));
  std::map<GIntBig, std::string> names;
  for (const OGRFeatureUniquePtr& track : *gpx->GetLayerByName("tracks"))
    names[track->GetFID()] = track->GetFieldAsString("name");
  PAST_RETURN_IF_ERROR(GdalStatus());
  OGRLayer& layer = *gpx->GetLayerByName(names.empty() ? "waypoints" : "track_points");
  ReadNumbersAsText(layer);
  PointWriter points(options, out);
  for (const OGRFeatureUniquePtr& point : layer) {
    if (!names.empty()) {
      points.Add("point_name", point->GetFieldAsString("name"));
      point->SetField("name", names[point->GetFieldAsInteger64("track_fid")].c_str());
    }
    PAST_RETURN_IF_ERROR(points.Write(*point));
  }
  return GdalStatus();
}

Status WriteKmlPoints(std::string_view file, PointOptions options, const formats::Output& out) {
  const std::string path = "/vsimem/in.kml";
  PutInMemory(path, file);
  PAST_ASSIGN_OR_RETURN(const GDALDatasetUniquePtr kml, OpenDataset(path, "LIBKML"));
  PointWriter points(options, out);
  for (OGRLayer* folder : kml->GetLayers()) {
    for (const OGRFeatureUniquePtr& placemark : *folder) {
      if (PointWriter::IsPoint(placemark->GetGeometryRef()) || *placemark->GetFieldAsString("timestamp") != '\0')
        PAST_RETURN_IF_ERROR(points.Write(*placemark));
    }
  }
  if (file.find("Track") != std::string_view::npos) PAST_RETURN_IF_ERROR(WriteTracks(path, points));
  return GdalStatus();
}

}  // namespace past::convert
