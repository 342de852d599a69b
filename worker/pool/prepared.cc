#include "worker/pool/prepared.h"

#include <cstring>

#include "common/text.h"

namespace quadmul {
namespace {

// A note is this text, and then the four doubles of the proof. Change its number if they change
// their meaning. Factors with an older note are then checked like any other.
std::string HeadOf(const v1::Operand& s, v1::Triangle triangle) {
  return Cat("factor 1 of ", s.matrix(), " triangle ", static_cast<int>(triangle), "\n");
}
static_assert(sizeof(FactorProof) == 4 * sizeof(double));

}  // namespace

std::string NoteFor(const PreparedOverlap& prepared, const v1::Operand& s, v1::Triangle triangle) {
  if (!prepared.proof) return "";
  return HeadOf(s, triangle)
      .append(reinterpret_cast<const char*>(&*prepared.proof), sizeof(FactorProof));
}

PreparedOverlap PreparedIn(const OperationScope& scope, const v1::Operand& factor,
                           const v1::Operand& s, v1::Triangle triangle) {
  const std::string& note = scope.notes.at(factor.matrix());
  const std::string head = HeadOf(s, triangle);
  if (!note.starts_with(head) || note.size() != head.size() + sizeof(FactorProof))
    return {scope[factor]};
  FactorProof proof{};
  std::memcpy(&proof, note.data() + head.size(), sizeof(proof));
  return {scope[factor], proof};
}

}  // namespace quadmul
