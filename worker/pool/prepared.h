// A prepared overlap between jobs: an inverse factor whose note has its proof, and names the stored
// S that the proof is for.
#pragma once

#include <string>

#include "worker/pool/scope.h"
#include "worker/solvers/basis/overlap.h"

namespace quadmul {

// Empty if there is no proof.
std::string NoteFor(const PreparedOverlap& prepared, const v1::Operand& s, v1::Triangle triangle);

// It has a proof only if its note is for this S, read in this way.
PreparedOverlap PreparedIn(const OperationScope& scope, const v1::Operand& factor,
                           const v1::Operand& s, v1::Triangle triangle);

}  // namespace quadmul
