// Messages between ranks. All ranks run one program on one architecture, so values travel as they
// lie in memory.
#pragma once

#include <cstddef>
#include <cstring>
#include <memory>
#include <span>
#include <stdexcept>
#include <type_traits>
#include <utility>
#include <vector>

namespace quadmul {

// Leaves new elements uninitialized, so that growing a buffer does not write to it.
template <typename T>
struct UninitializedAllocator : std::allocator<T> {
  template <typename U>
  struct rebind {
    using other = UninitializedAllocator<U>;
  };
  template <typename U, typename... Arguments>
  void construct(U* place, Arguments&&... arguments) {
    if constexpr (sizeof...(arguments) > 0) new (place) U(std::forward<Arguments>(arguments)...);
  }
};

template <typename T>
using RawVector = std::vector<T, UninitializedAllocator<T>>;
using Bytes = RawVector<std::byte>;

template <typename T>
void Append(RawVector<T>& to, const void* values, size_t count) {
  if (count == 0) return;
  to.resize(to.size() + count);
  std::memcpy(to.data() + to.size() - count, values, count * sizeof(T));
}

template <typename T>
void Put(Bytes& bytes, const T& value) {
  static_assert(std::is_trivially_copyable_v<T>);
  Append(bytes, &value, sizeof(T));
}

// Writes a contiguous container with its size.
template <typename Container>
void PutArray(Bytes& bytes, const Container& values) {
  static_assert(std::is_trivially_copyable_v<typename Container::value_type>);
  Put<size_t>(bytes, values.size());
  Append(bytes, values.data(), values.size() * sizeof(*values.data()));
}

// Reads what Put and PutArray wrote. Throws if the bytes end too early.
class ByteReader {
 public:
  explicit ByteReader(std::span<const std::byte> bytes) : rest_(bytes) {}

  bool done() const { return rest_.empty(); }

  std::span<const std::byte> Take(size_t count, size_t size = 1) {
    if (count > rest_.size() / size) throw std::length_error("a message between ranks is cut off");
    const auto taken = rest_.first(count * size);
    rest_ = rest_.subspan(taken.size());
    return taken;
  }

  template <typename T>
  T Get() {
    T value;
    std::memcpy(&value, Take(sizeof(T)).data(), sizeof(T));
    return value;
  }

  template <typename Container>
  Container GetArray() {
    const auto count = Get<size_t>();
    const auto bytes = Take(count, sizeof(typename Container::value_type));
    Container values;
    values.resize(count);
    if (count > 0) std::memcpy(values.data(), bytes.data(), bytes.size());
    return values;
  }

 private:
  std::span<const std::byte> rest_;
};

}  // namespace quadmul
