#include "worker/runtime/chunk_cache.h"

#include <algorithm>
#include <cstring>
#include <stdexcept>

namespace quadmul {
namespace {

constexpr size_t kSmallestBudget = size_t{24} << 20;
constexpr size_t kBytesPerRequest = size_t{1} << 20;
constexpr int kMostUnanswered = 4;
// Pieces lie apart, so the processor does not see the next ones coming.
constexpr size_t kPiecesAhead = 24;

PieceSet PiecesOf(const TaskInput& input) {
  return input.pieces.empty() ? AllPieces(input.chunk) : input.pieces;
}

// Adds `pieces` to `set`, and returns those that were new.
PieceSet Include(PieceSet& set, PieceSet pieces) {
  set.resize(pieces.size());
  for (size_t word = 0; word < set.size(); ++word) {
    pieces[word] &= ~set[word];
    set[word] |= pieces[word];
  }
  return pieces;
}

// Calls visit(piece) for each of the list, while the bytes of later ones are on their way.
template <typename Visit>
void ForEachPiece(const std::byte* chunk, const std::vector<uint32_t>& list, const Visit& visit) {
  for (size_t i = 0; i < list.size(); ++i) {
    __builtin_prefetch(chunk + list[std::min(i + kPiecesAhead, list.size() - 1)] * kPieceBytes);
    visit(list[i]);
  }
}

}  // namespace

bool ChunkCache::Lease::Ready() {
  for (; !awaited_.empty(); awaited_.pop_back()) {
    const auto& [copy, pieces] = awaited_.back();
    for (size_t word = 0; word < pieces.size(); ++word) {
      if ((pieces[word] & ~copy->present[word]) != 0) return false;
    }
  }
  return true;
}

ChunkCache::Lease ChunkCache::Acquire(const Task& task) {
  Lease lease;
  lease.inputs.reserve(task.inputs.size());
  lease.held_.reserve(task.inputs.size());
  for (const TaskInput& input : task.inputs) {
    if (input.chunk.owner() == rank_) {
      auto chunk = store_.Find(input.chunk.id);
      if (!chunk) throw std::logic_error("a task names a chunk that is gone");
      lease.inputs.push_back(chunk->bytes.get());
      lease.held_.push_back(std::move(chunk));
      continue;
    }
    auto copy = Touch(input.chunk);
    PieceSet pieces = PiecesOf(input);
    if (PieceSet missing = Include(copy->requested, pieces); CountPieces(missing) > 0) {
      owners_[input.chunk.owner()].wanted.push_back({input.chunk, std::move(missing)});
    }
    lease.inputs.push_back(copy->bytes.get());
    lease.awaited_.emplace_back(copy.get(), std::move(pieces));
    lease.held_.push_back(std::move(copy));
  }
  return lease;
}

bool ChunkCache::HasRoomFor(const Task& task) {
  size_t size = 0;
  std::vector<std::shared_ptr<Copy>> held;
  for (const TaskInput& input : task.inputs) {
    if (input.chunk.owner() == rank_) continue;
    const auto found = by_id_.find(input.chunk.id);
    if (found == by_id_.end()) {
      size += input.chunk.size;
    } else {
      held.push_back(found->second->copy);
    }
  }
  return size == 0 || MakeRoom(size);
}

std::shared_ptr<ChunkCache::Copy> ChunkCache::Touch(const ChunkRef& chunk) {
  if (const auto found = by_id_.find(chunk.id); found != by_id_.end()) {
    entries_.splice(entries_.end(), entries_, found->second);
  } else {
    MakeRoom(chunk.size);
    const PieceSet none((chunk.pieces() + 63) / 64);
    entries_.push_back(
        {chunk, std::make_shared<Copy>(Copy{arena_.Allocate(chunk.size), none, none})});
    by_id_.emplace(chunk.id, std::prev(entries_.end()));
    size_ += chunk.size;
  }
  return entries_.back().copy;
}

bool ChunkCache::MakeRoom(size_t size) {
  const size_t others = arena_.used() - size_;
  const size_t wanted = budget_ != 0 ? budget_ : std::max(kSmallestBudget, others / 8);
  const size_t budget = std::min(wanted, (arena_.limit() - others) / 2);
  for (auto entry = entries_.begin(); entry != entries_.end() && size_ + size > budget;) {
    if (entry->copy.use_count() > 1) {
      ++entry;
      continue;
    }
    size_ -= entry->chunk.size;
    by_id_.erase(entry->chunk.id);
    entry = entries_.erase(entry);
  }
  return size_ + size <= budget;
}

ChunkCache::Requests ChunkCache::TakeRequests() {
  Requests requests;
  for (auto& [rank, owner] : owners_) {
    for (; owner.unanswered < kMostUnanswered && !owner.wanted.empty(); ++owner.unanswered) {
      Bytes& request = requests.emplace_back(rank, Bytes()).second;
      for (size_t size = 0; size < kBytesPerRequest && !owner.wanted.empty();
           owner.wanted.pop_front()) {
        const auto& [chunk, pieces] = owner.wanted.front();
        Put(request, chunk);
        PutArray(request, pieces);
        size += CountPieces(pieces) * kPieceBytes;
      }
    }
  }
  return requests;
}

Bytes ChunkCache::Answer(const ChunkStore& store, const Bytes& request) {
  size_t size = 2 * request.size();
  for (ByteReader reader(request); !reader.done();) {
    reader.Get<ChunkRef>();
    size += CountPieces(reader.GetArray<PieceSet>()) * kPieceBytes;
  }
  Bytes answer;
  answer.reserve(size);
  for (ByteReader reader(request); !reader.done();) {
    const auto chunk = store.Find(reader.Get<ChunkRef>().id);
    const auto pieces = reader.GetArray<PieceSet>();
    if (!chunk) continue;  // The task that asked was stolen, and is long done.
    Put(answer, chunk->ref);
    PutArray(answer, pieces);
    const std::vector<uint32_t> list = ListPieces(pieces);
    answer.resize(answer.size() + list.size() * kPieceBytes);
    std::byte* next = answer.data() + answer.size() - list.size() * kPieceBytes;
    const std::byte* const bytes = chunk->bytes.get();
    ForEachPiece(bytes, list, [&](uint32_t piece) {
      std::memcpy(next, bytes + piece * kPieceBytes, kPieceBytes);
      next += kPieceBytes;
    });
  }
  return answer;
}

void ChunkCache::Fill(int owner, const Bytes& answer) {
  // It may answer a request from before Clear.
  owners_[owner].unanswered = std::max(owners_[owner].unanswered - 1, 0);
  for (ByteReader reader(answer); !reader.done();) {
    const auto chunk = reader.Get<ChunkRef>();
    const auto pieces = reader.GetArray<PieceSet>();
    const std::vector<uint32_t> list = ListPieces(pieces);
    const std::byte* next = reader.Take(list.size(), kPieceBytes).data();
    const auto found = by_id_.find(chunk.id);
    if (found == by_id_.end()) continue;
    Copy& copy = *found->second->copy;
    // A task may be reading the pieces that were there already.
    const PieceSet fresh = Include(copy.present, pieces);
    std::byte* const bytes = copy.bytes.get();
    ForEachPiece(bytes, list, [&](uint32_t piece) {
      if ((fresh[piece / 64] >> piece % 64 & 1) != 0) {
        std::memcpy(bytes + piece * kPieceBytes, next, kPieceBytes);
      }
      next += kPieceBytes;
    });
  }
}

void ChunkCache::Clear() {
  entries_.clear();
  by_id_.clear();
  owners_.clear();
  used_.clear();
  size_ = 0;
}

void ChunkCache::CountUse(const Task& task) {
  for (const TaskInput& input : task.inputs) {
    // Inputs named by piece are the ones that a caller has cut down to what it uses.
    if (input.chunk.owner() == rank_ || input.pieces.empty()) continue;
    bytes_used_ += CountPieces(Include(used_[input.chunk.id], input.pieces)) * kPieceBytes;
  }
}

}  // namespace quadmul
