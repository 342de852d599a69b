#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "worker/runtime/bytes.h"
#include "worker/runtime/chunk.h"

namespace quadmul {

struct TaskInput {
  ChunkRef chunk;
  // The pieces that the task reads; empty means all. The others may hold anything.
  PieceSet pieces;
};

// What the scheduler needs to know of a task. None of it changes a result.
struct TaskHints {
  // A rank starts the lowest first. Tasks that share inputs should be close in this order.
  uint64_t order = 0;
  // Thieves take the shallowest.
  int depth = 0;
  // Whether it does little but spawn. Such tasks run early, so that inputs can be fetched ahead.
  bool light = false;
  // Its expected time with all that it spawns. A task without one is never stolen.
  double seconds = 0;
  // Where its data lies, with rank r covering [r, r + 1). A thief gets the task nearest to it.
  double position = 0;
};

// A piece of work that any rank can run.
struct Task {
  TaskHints hints;
  std::vector<TaskInput> inputs;
  Bytes payload;
};

// What a running task sees.
struct TaskContext {
  const Task& task;
  // The bytes of each input, 64-byte aligned.
  std::vector<const std::byte*> inputs;
  // Counts from zero within the rank; no two running tasks have the same.
  int thread = 0;
  // Tasks added here are queued when this one returns.
  std::vector<Task> spawned;
};

using TaskHandler = std::function<void(TaskContext&)>;
// Gives the form in which a task goes to a thief, whose ideal inputs may be others than at home.
using TaskLender = std::function<Task(const Task&)>;

void PutTask(Bytes& bytes, const Task& task);
Task GetTask(ByteReader& reader);

}  // namespace quadmul
