// Scenarios in which a worker has been dropped, and goes on because it has not heard of that.
#pragma once

#include "sim/stage.h"

namespace past::sim {

void AStaleWorkerReads(Stage& stage);
void AStaleWorkerWritesAfterAnErasure(Stage& stage);
void ALocationMovesWhileAWriteIsCutShort(Stage& stage);
void AStaleWorkerWritesWhileALocationMoves(Stage& stage);

}  // namespace past::sim
