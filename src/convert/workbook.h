// A sheet of an xlsx workbook as tab-separated text.
#pragma once

#include <string>

#include "formats/output/output.h"

namespace past::convert {

// Writes every row of the sheet, so that a line has its row's number. Dates and times are written as in ISO 8601.
// Without a name, it takes the one sheet that holds a table, and fails if several do.
Status WriteSheet(std::string workbook, const std::string& sheet_name, const formats::Output& out);

}  // namespace past::convert
