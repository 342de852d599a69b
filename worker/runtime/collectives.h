// Collective calls on values that travel as they lie in memory. What a rank sends in them does not
// grow with the number of ranks.
#pragma once

#include <cstring>
#include <functional>
#include <utility>
#include <vector>

#include "worker/runtime/growing_charge.h"
#include "worker/runtime/runtime.h"

namespace quadmul {

// Adds up all ranks' vectors, which are equally long, element by element with +=. All ranks get the
// same bits. Those depend on the number of ranks unless += is exact or free of order.
template <typename T>
std::vector<T> TotalOfEach(Runtime& runtime, std::vector<T> own) {
  if (runtime.size() == 1) return own;
  const auto write = [](const std::vector<T>& values) {
    Bytes bytes;
    PutArray(bytes, values);
    return bytes;
  };
  const auto read = [](const Bytes& bytes) { return ByteReader(bytes).GetArray<std::vector<T>>(); };
  return read(runtime.Reduce(write(own), [&](const Bytes& first, const Bytes& second) {
    std::vector<T> sums = read(first);
    const std::vector<T> terms = read(second);
    for (size_t i = 0; i < sums.size(); ++i) sums[i] += terms.at(i);
    return write(sums);
  }));
}

template <typename T>
T TotalOf(Runtime& runtime, const T& own) {
  return TotalOfEach(runtime, std::vector<T>{own}).front();
}

// Appends the values that Put wrote to `bytes`, one after another.
template <typename T>
void AppendValues(const Bytes& bytes, std::vector<T>& values) {
  for (ByteReader reader(bytes); !reader.done();) values.push_back(reader.Get<T>());
}

// Sends each item to the rank destination(item), and returns this rank's, in any order. `meeting`
// is as in Runtime::Ask.
template <typename T, typename Destination>
std::vector<T> Route(Runtime& runtime, std::vector<T> items, const Destination& destination,
                     const std::function<void()>& meeting = nullptr) {
  if (runtime.size() == 1) {
    if (meeting) meeting();
    return items;
  }
  GrowingCharge charge(runtime.arena());
  Runtime::Parcels parcels;
  std::erase_if(items, [&](const T& item) {
    const int to = destination(item);
    if (to == runtime.rank()) return false;
    charge.Add(sizeof(T));
    Put(parcels[to], item);
    return true;
  });
  const auto take = [&](int, const Bytes& parcel) {
    charge.Add(parcel.size());
    AppendValues(parcel, items);
    return Bytes();
  };
  runtime.Ask(std::move(parcels), take, meeting);
  return items;
}

}  // namespace quadmul
