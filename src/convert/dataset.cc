#include "convert/dataset.h"

#include <array>

#include "base/text.h"

namespace past::convert {
namespace {

Status& FirstFailure() {
  static Status status;
  return status;
}

void NoteFailure(CPLErr level, CPLErrorNum number, const char* message) {
  // PROJ complains that it cannot read its database, and no coordinates are transformed here.
  if (level < CE_Failure || std::string_view(message).starts_with("PROJ")) return;
  FirstFailure().Update(number == CPLE_OutOfMemory ? Invalid("it is too large to read here; save it as CSV")
                                                   : Invalid("it is damaged or cut short ({})", Printable(message)));
}

}  // namespace

void StartGdal() {
  CPLSetErrorHandler(NoteFailure);
  RegisterOGRXLSX();
  RegisterOGRGPX();
  RegisterOGRLIBKML();
}

void PutInMemory(const std::string& path, std::string_view bytes) {
  VSILFILE* file = VSIFOpenL(path.c_str(), "wb");
  if (!file) return;
  VSIFWriteL(bytes.data(), 1, bytes.size(), file);
  VSIFCloseL(file);
}

StatusOr<GDALDatasetUniquePtr> OpenDataset(const std::string& path, const char* driver) {
  const std::array<const char*, 2> drivers = {driver, nullptr};
  GDALDatasetUniquePtr dataset(GDALDataset::Open(path.c_str(), GDAL_OF_VECTOR | GDAL_OF_READONLY, drivers.data()));
  PAST_RETURN_IF_ERROR(GdalStatus());
  if (!dataset) return Invalid("it is damaged or cut short");
  return dataset;
}

Status GdalStatus() { return FirstFailure(); }

}  // namespace past::convert
