#include "worker/runtime/chunk.h"

#include <bit>

namespace quadmul {

PieceSet AllPieces(const ChunkRef& chunk) {
  PieceSet pieces((chunk.pieces() + 63) / 64, ~uint64_t{0});
  if (chunk.pieces() % 64 != 0) pieces.back() >>= 64 - chunk.pieces() % 64;
  return pieces;
}

size_t CountPieces(const PieceSet& pieces) {
  size_t count = 0;
  for (uint64_t word : pieces) count += std::popcount(word);
  return count;
}

std::vector<uint32_t> ListPieces(const PieceSet& pieces) {
  std::vector<uint32_t> list(CountPieces(pieces));
  uint32_t* next = list.data();
  for (uint32_t word = 0; word < pieces.size(); ++word) {
    for (uint64_t bits = pieces[word]; bits != 0; bits &= bits - 1) {
      *next++ = word * 64 + std::countr_zero(bits);
    }
  }
  return list;
}

std::shared_ptr<Chunk> ChunkStore::Create(size_t size) {
  const auto forget = [this](Chunk* chunk) {
    const std::unique_ptr<Chunk> owned(chunk);
    const std::lock_guard lock(mutex_);
    chunks_.erase(chunk->ref.id);
  };
  std::shared_ptr<Chunk> chunk(new Chunk{{0, size}, arena_.Allocate(size)}, forget);
  const std::lock_guard lock(mutex_);
  chunk->ref.id = ++next_id_;
  chunks_.emplace(chunk->ref.id, chunk);
  return chunk;
}

std::shared_ptr<const Chunk> ChunkStore::Find(uint64_t id) const {
  const std::lock_guard lock(mutex_);
  const auto found = chunks_.find(id);
  return found == chunks_.end() ? nullptr : found->second.lock();
}

}  // namespace quadmul
