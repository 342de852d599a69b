#include "worker/runtime/task.h"

namespace quadmul {

void PutTask(Bytes& bytes, const Task& task) {
  Put(bytes, task.hints);
  Put(bytes, task.inputs.size());
  for (const TaskInput& input : task.inputs) {
    Put(bytes, input.chunk);
    PutArray(bytes, input.pieces);
  }
  PutArray(bytes, task.payload);
}

Task GetTask(ByteReader& reader) {
  Task task{reader.Get<TaskHints>()};
  task.inputs.resize(reader.Get<size_t>());
  for (TaskInput& input : task.inputs) {
    input.chunk = reader.Get<ChunkRef>();
    input.pieces = reader.GetArray<PieceSet>();
  }
  task.payload = reader.GetArray<Bytes>();
  return task;
}

}  // namespace quadmul
