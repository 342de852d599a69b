// Chunks: immutable bytes that any rank can name by id.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <mutex>
#include <unordered_map>
#include <vector>

#include "worker/runtime/arena.h"

namespace quadmul {

// A chunk can be fetched in part, in pieces of this size. The arena has room for all of the last.
inline constexpr size_t kPieceBytes = 64;

// Names a chunk. An id is never used again.
struct ChunkRef {
  static constexpr int kSerialBits = 44;

  uint64_t id = 0;
  uint64_t size = 0;

  int owner() const { return static_cast<int>(id >> kSerialBits); }
  size_t pieces() const { return (size + kPieceBytes - 1) / kPieceBytes; }
};

// One bit for each piece of a chunk.
using PieceSet = std::vector<uint64_t>;

PieceSet AllPieces(const ChunkRef& chunk);
size_t CountPieces(const PieceSet& pieces);

// The numbers of the pieces in the set, in rising order.
std::vector<uint32_t> ListPieces(const PieceSet& pieces);

struct Chunk {
  ChunkRef ref;
  // May be written only until another task or rank learns the id.
  Arena::Buffer bytes;
};

// The chunks that this rank owns. A chunk lives as long as a pointer to it does, and its maker must
// keep one while any task names it. Thread-safe.
class ChunkStore {
 public:
  ChunkStore(Arena& arena, int rank)
      : arena_(arena), next_id_(static_cast<uint64_t>(rank) << ChunkRef::kSerialBits) {}

  std::shared_ptr<Chunk> Create(size_t size);
  // Null if the chunk is gone.
  std::shared_ptr<const Chunk> Find(uint64_t id) const;

 private:
  Arena& arena_;
  mutable std::mutex mutex_;
  uint64_t next_id_;
  std::unordered_map<uint64_t, std::weak_ptr<const Chunk>> chunks_;
};

}  // namespace quadmul
