// Opening a file in memory with GDAL, and noticing when GDAL finds it damaged.
#pragma once

#include <string>
#include <string_view>

#include <gdal_priv.h>
#include <ogrsf_frmts.h>

#include "base/status.h"

namespace past::convert {

// Loads all that GDAL will need from the disk. Call it before entering the sandbox.
void StartGdal();

// Makes the bytes a file of GDAL's, with a path that begins with /vsimem/.
void PutInMemory(const std::string& path, std::string_view bytes);

// Only that driver may read the file.
StatusOr<GDALDatasetUniquePtr> OpenDataset(const std::string& path, const char* driver);

// The first failure that GDAL has reported. Its drivers mostly go on after one, and leave rows out.
Status GdalStatus();

}  // namespace past::convert
