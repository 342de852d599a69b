#pragma once

#include <cstdint>
#include <deque>
#include <list>
#include <map>
#include <memory>
#include <unordered_map>
#include <utility>
#include <vector>

#include "worker/runtime/arena.h"
#include "worker/runtime/bytes.h"
#include "worker/runtime/chunk.h"
#include "worker/runtime/task.h"

namespace quadmul {

// Copies of the pieces of other ranks' chunks that tasks have asked for. The least recently used go
// once the budget is passed, but never while a lease holds them. Not thread-safe, except that the
// leased bytes may be read at any time.
class ChunkCache {
  struct Copy {
    Arena::Buffer bytes;
    PieceSet requested;
    PieceSet present;
  };

 public:
  using Requests = std::vector<std::pair<int, Bytes>>;

  // Keeps one task's inputs in memory.
  class Lease {
   public:
    // Whether all pieces have arrived.
    bool Ready();
    std::vector<const std::byte*> inputs;

   private:
    friend class ChunkCache;
    std::vector<std::shared_ptr<const void>> held_;
    std::vector<std::pair<const Copy*, PieceSet>> awaited_;
  };

  // A budget of zero means an eighth of the memory in use, and at least 24 MiB.
  ChunkCache(Arena& arena, const ChunkStore& store, int rank, size_t budget)
      : arena_(arena), store_(store), rank_(rank), budget_(budget) {}

  Lease Acquire(const Task& task);
  // Whether Acquire would stay within the budget.
  bool HasRoomFor(const Task& task);
  // The next of what Acquire wants, by owner. The owner passes a request to Answer, and that goes
  // to Fill. Only a few megabytes are on their way from one owner, so that the first task can start
  // early and the buffers of messages are used again.
  Requests TakeRequests();
  static Bytes Answer(const ChunkStore& store, const Bytes& request);
  void Fill(int owner, const Bytes& answer);
  // No lease may exist.
  void Clear();

  // Counts the remote bytes that a task which is about to run uses, each piece once until Clear.
  void CountUse(const Task& task);
  uint64_t bytes_used() const { return bytes_used_; }

 private:
  struct Entry {
    ChunkRef chunk;
    std::shared_ptr<Copy> copy;
  };
  struct Owner {
    std::deque<TaskInput> wanted;
    int unanswered = 0;
  };

  std::shared_ptr<Copy> Touch(const ChunkRef& chunk);
  // Returns whether `size` more bytes now fit.
  bool MakeRoom(size_t size);

  Arena& arena_;
  const ChunkStore& store_;
  const int rank_;
  const size_t budget_;
  size_t size_ = 0;
  std::list<Entry> entries_;  // The least recently used is first.
  std::unordered_map<uint64_t, std::list<Entry>::iterator> by_id_;
  std::map<int, Owner> owners_;
  std::unordered_map<uint64_t, PieceSet> used_;
  uint64_t bytes_used_ = 0;
};

}  // namespace quadmul
