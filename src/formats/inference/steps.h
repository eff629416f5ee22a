// The steps that infer a schema. Each reads the file as its header and its first rows say, and raises a doubt where
// those speak against a guess. infer_schema.cc puts them in order.
#pragma once

#include "formats/inference/draft.h"

namespace past::formats {

// object_column.cc. It comes after the other roles, whose columns are no rivals.
void ChooseObject(Draft& draft);
void CheckKeys(Draft& draft);

// time_columns.cc: the time, in one column or in parts.
void ChooseTimeColumns(Draft& draft);

// time_spelling.cc: its format and zone, and which times are plausible.
void InferTimeSpelling(Draft& draft);

// place_columns.cc: the location and the coordinates.
void ChoosePlaceColumns(Draft& draft);

// place_spelling.cc: the units, signs and order of the coordinates.
void InferPositionSpelling(Draft& draft);

// rivals.cc: other columns that could be the time or the position, and say something else.
void CheckRivalTimes(Draft& draft);
void CheckRivalPositions(Draft& draft);

// kept_columns.cc: the properties, and how their numbers are written.
void ChooseKeptColumns(Draft& draft);
void InferNumberStyles(Draft& draft);

// trip_columns.cc: both ends of a trip, before any other step and after all others; and the columns of scenes.
void ChooseTripColumns(Draft& draft);
void CheckTripColumns(Draft& draft);
void ChooseForScenes(Draft& draft);

// vertex_columns.cc: the keys in the files of a graph to partition.
void ChooseForEdgeList(Draft& draft);
void ChooseForFeatures(Draft& draft);

// What the steps know of values and names.

// The times of the first rows as the schema reads them, with the month first where either could be. `zoneless` is set
// if one needed the schema's zone.
std::vector<std::optional<Micros>> SampleTimes(const Draft& draft, const Schema& schema, bool& zoneless);
std::vector<Degrees> SamplePositions(const Draft& draft, const Schema& schema);

bool IsDateAndTime(const std::string& text);
bool IsDateAlone(const std::string& text);  // Or with midnight.

// Whether the column holds dates with times, or has a name for times and numbers that count from 1970.
bool HoldsTimes(const Draft& draft, size_t column);

// The columns of a latitude and a longitude. They are the same for a pair in one field.
struct PositionColumns {
  size_t lat;
  size_t lon;
};

// Those among the free columns whose names and values are of a position, such as merch_lat and merch_long.
std::vector<PositionColumns> FindPositionColumns(const Draft& draft);

// Gives the schema these columns, and the format that their headers and values show. It raises no doubts.
void UsePositionColumns(const Draft& draft, PositionColumns columns, Schema& schema);

}  // namespace past::formats
