#include "convert/workbook.h"

#include <algorithm>
#include <set>
#include <vector>

#include <absl/strings/str_join.h>
#include <absl/time/time.h>
#include <cpl_minixml.h>

#include "base/text.h"
#include "convert/dataset.h"
#include "formats/output/cell.h"

namespace past::convert {
namespace {

constexpr const char* kWorkbookPath = "/vsimem/in.xlsx";
constexpr std::string_view kStylesPart = "xl/styles.xml";

std::string PartPath(std::string_view part) { return fmt::format("/vsizip/{}/{}", kWorkbookPath, part); }

// The root element of a part of the workbook, or null.
const CPLXMLNode* ReadPart(std::string_view part, const char* root, CPLXMLTreeCloser& tree) {
  if (VSIStatBufL facts; VSIStatL(PartPath(part).c_str(), &facts) != 0) return nullptr;
  tree.reset(CPLParseXMLFile(PartPath(part).c_str()));
  CPLStripXMLNamespace(tree.get(), nullptr, TRUE);
  return CPLGetXMLNode(tree.get(), root);
}

std::vector<const CPLXMLNode*> ElementsIn(const CPLXMLNode* root, const char* path) {
  std::vector<const CPLXMLNode*> elements;
  const CPLXMLNode* parent = CPLGetXMLNode(root, path);
  for (const CPLXMLNode* node = parent ? parent->psChild : nullptr; node; node = node->psNext) {
    if (node->eType == CXT_Element) elements.push_back(node);
  }
  return elements;
}

// Whether a number format has a year, a day, an hour or seconds, outside its literals and brackets.
bool ShowsTime(std::string_view code) {
  for (size_t at = 0; at < code.size(); ++at) {
    if (code[at] == '"' || code[at] == '[') {
      at = std::min(code.size(), code.find(code[at] == '[' ? ']' : '"', at + 1));
    } else if (code[at] == '\\' || code[at] == '_' || code[at] == '*') {
      ++at;
    } else if (std::string_view("ydhsYDHS").find(code[at]) != std::string_view::npos) {
      return true;
    }
  }
  return false;
}

// GDAL cuts a time to what it thinks that the cell shows, and takes yyyy-mm-dd h:mm:ss for a date alone. So this gives
// it styles in which every date or time is shown in full.
void ShowTimesInFull(std::string& workbook) {
  CPLXMLTreeCloser tree(nullptr);
  const CPLXMLNode* styles = ReadPart(kStylesPart, "=styleSheet", tree);
  const size_t directory_entry = workbook.rfind(kStylesPart);
  if (!styles || directory_entry == std::string::npos) return;
  const auto id_of = [](const CPLXMLNode* node) { return CPLAtoGIntBig(CPLGetXMLValue(node, "numFmtId", "0")); };
  std::set<GIntBig> time_formats = {14, 15, 16, 17, 18, 19, 20, 21, 22, 27, 28, 29, 30, 31, 32, 33,
                                    34, 35, 36, 45, 46, 47, 50, 51, 52, 53, 54, 55, 56, 57, 58};  // Built in.
  for (const CPLXMLNode* format : ElementsIn(styles, "numFmts")) {
    time_formats.erase(id_of(format));
    if (ShowsTime(CPLGetXMLValue(format, "formatCode", ""))) time_formats.insert(id_of(format));
  }
  std::string full = R"(<styleSheet><numFmts><numFmt numFmtId="164" formatCode="yyyy-mm-dd hh:mm:ss.000"/></numFmts>)";
  full += "<cellXfs>";
  for (const CPLXMLNode* style : ElementsIn(styles, "cellXfs"))
    full += fmt::format(R"(<xf numFmtId="{}"/>)", time_formats.contains(id_of(style)) ? 164 : 0);
  full += "</cellXfs></styleSheet>";

  workbook[directory_entry] = '_';  // Renames the old part, since a zip file can only be appended to.
  PutInMemory(kWorkbookPath, workbook);
  PutInMemory(PartPath(kStylesPart), full);
}

// GDAL counts days from 1899-12-30 in every workbook, but old ones from a Mac count from 1904.
absl::Duration EpochShift() {
  CPLXMLTreeCloser tree(nullptr);
  const CPLXMLNode* book = ReadPart("xl/workbook.xml", "=workbook", tree);
  return CPLTestBool(CPLGetXMLValue(book, "workbookPr.date1904", "0")) ? absl::Hours(24 * 1462) : absl::ZeroDuration();
}

// How many cells the fullest of the first rows has, up to the three that a sighting needs.
int WidthOf(OGRLayer& sheet) {
  int width = 0;
  int rows = 0;
  for (const OGRFeatureUniquePtr& row : sheet) {
    int filled = 0;
    for (int i = 0; i < row->GetFieldCount(); ++i) filled += *row->GetFieldAsString(i) != '\0' ? 1 : 0;
    width = std::max(width, std::min(filled, 3));
    if (++rows == 200) break;
  }
  return width;
}

StatusOr<OGRLayer*> ChooseSheet(GDALDataset& book, const std::string& wanted) {
  std::vector<std::string> names;
  std::vector<OGRLayer*> tables;
  int widest = 0;
  for (OGRLayer* sheet : book.GetLayers()) {
    if (Lowercase(sheet->GetName()) == Lowercase(wanted)) return sheet;
    names.push_back(Quoted(sheet->GetName()));
    const int width = wanted.empty() ? WidthOf(*sheet) : 0;
    if (width > widest) tables.clear();
    widest = std::max(widest, width);
    if (width == widest) tables.push_back(sheet);
  }
  if (names.empty()) return Invalid("it has no sheets");
  if (wanted.empty() && (tables.size() == 1 || widest == 0)) return tables[0];
  return Invalid("{}", Advice("{}; choose one of {} with {sheet}",
                              wanted.empty() ? "several sheets hold tables" : "there is no sheet " + Quoted(wanted),
                              absl::StrJoin(names, ", ")));
}

// A date or a time, as GDAL spells it in that style.
std::optional<absl::Time> TimeIn(std::string_view cell) {
  absl::Time time;
  if ((cell.size() != 19 && cell.size() != 23) || cell[4] != '/' ||
      !absl::ParseTime("%Y/%m/%d %H:%M:%E*S", {cell.data(), cell.size()}, &time, nullptr))
    return std::nullopt;
  return time;
}

// A column in which every time is a midnight holds dates.
std::vector<bool> FindTimesOfDay(OGRLayer& sheet) {
  std::vector<bool> found(static_cast<size_t>(sheet.GetLayerDefn()->GetFieldCount()));
  for (const OGRFeatureUniquePtr& row : sheet) {
    for (size_t i = 0; i < found.size(); ++i) {
      const std::string_view cell = row->GetFieldAsString(static_cast<int>(i));
      found[i] = found[i] || (!cell.ends_with(" 00:00:00") && TimeIn(cell));
    }
  }
  return found;
}

std::string SpellTime(absl::Time time, bool with_time_of_day, absl::Duration shift) {
  const absl::TimeZone utc = absl::UTCTimeZone();
  const bool has_date = absl::ToCivilYear(time, utc).year() >= 1900;
  if (!has_date) return absl::FormatTime("%H:%M:%E*S", time, utc);
  return absl::FormatTime(with_time_of_day ? "%Y-%m-%d %H:%M:%E*S" : "%Y-%m-%d", time + shift, utc);
}

}  // namespace

Status WriteSheet(std::string workbook, const std::string& sheet_name, const formats::Output& out) {
  CPLSetConfigOption("OGR_XLSX_HEADERS", "DISABLE");
  CPLSetConfigOption("OGR_XLSX_FIELD_TYPES", "STRING");
  PutInMemory(kWorkbookPath, workbook);
  const absl::Duration shift = EpochShift();
  ShowTimesInFull(workbook);
  PAST_ASSIGN_OR_RETURN(const GDALDatasetUniquePtr book, OpenDataset(kWorkbookPath, "XLSX"));
  const StatusOr<OGRLayer*> sheet = ChooseSheet(*book, sheet_name);
  PAST_RETURN_IF_ERROR(GdalStatus());
  PAST_RETURN_IF_ERROR(sheet.status());
  const std::vector<bool> has_times_of_day = FindTimesOfDay(**sheet);
  PAST_RETURN_IF_ERROR(GdalStatus());

  std::string line;
  GIntBig lines = 0;
  for (const OGRFeatureUniquePtr& row : **sheet) {
    line.assign(static_cast<size_t>(std::max<GIntBig>(0, row->GetFID() - 1 - std::exchange(lines, row->GetFID()))),
                '\n');
    for (size_t i = 0; i < has_times_of_day.size(); ++i) {
      if (i > 0) line += '\t';
      const std::string_view cell = row->GetFieldAsString(static_cast<int>(i));
      const std::optional<absl::Time> time = TimeIn(cell);
      if (time) {
        line += SpellTime(*time, has_times_of_day[i], shift);
      } else if (cell.find_first_of("\t\r\n\"") == std::string_view::npos) {
        line += cell;
      } else {
        formats::AppendCsvText(line, cell, /*raw=*/true);
      }
    }
    PAST_RETURN_IF_ERROR(out(line + '\n'));
  }
  return GdalStatus();
}

}  // namespace past::convert
