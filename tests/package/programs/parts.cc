// See test_parts.py.
#include <quadmul/client.h>

#include <cmath>
#include <cstdio>
#include <fstream>
#include <functional>

namespace parts {
namespace {

using quadmul::Part;
using Complex = std::complex<double>;

constexpr int kRows = 23;
constexpr int kColumns = 17;

template <typename T>
std::vector<T> Read(std::istream& in, size_t count) {
  std::vector<T> items(count);
  for (T& item : items) in >> item;
  return items;
}

// Its arrays are gone when it returns.
Part ReadPart(std::istream& in, const std::vector<size_t>& counts) {
  const auto n = Read<int>(in, counts[1]);
  const auto first = Read<int64_t>(in, counts[2]);
  const auto second = Read<int32_t>(in, counts[3]);
  const auto size = static_cast<int64_t>(first.size());
  if (counts[0] == 0) return Part::BlockCyclic(n.data(), n[9], n[10], n[11], n[12]);
  if (counts[0] == 1) return Part::Columns(n[0], size - 1, first.data(), second.data());
  if (counts[0] == 3) return Part::Triplets(size, first.data(), second.data());
  return Part::CyclicColumns(n[0], n[1], n[2], size - 1, first.data(), second.data());
}

void Exchange(const quadmul::Client& client, std::istream& in, int upload) {
  const auto head = Read<int>(in, 2);
  const bool is_complex = head[0] != 0;
  const quadmul::Matrix other = client.UploadFile(is_complex ? "complex.npy" : "real.npy");
  const std::string id = is_complex ? client.BeginComplexParts(kRows, kColumns, head[1])
                                    : client.BeginParts(kRows, kColumns, head[1]);
  for (int number = 0; number < head[1]; ++number) {
    const auto counts = Read<size_t>(in, 5);
    const Part part = ReadPart(in, counts);
    std::vector<double> numbers = Read<double>(in, 2 * counts[4] + 1);
    if (is_complex) {
      auto* const values = reinterpret_cast<Complex*>(numbers.data());
      client.SendPart(id, number, part, values);
      other.ToPart(part, values);
    } else {
      for (size_t i = 0; i < counts[4]; ++i) numbers[i] = numbers[2 * i];
      client.SendPart(id, number, part, numbers.data());
      other.ToPart(part, numbers.data());
    }
    std::printf("part %d %d=", upload, number);
    for (size_t i = 0; i < counts[4] * (1 + head[0]); ++i) std::printf(" %.17g", numbers[i]);
    std::puts("");
  }
  std::printf("upload %d=%s\n", upload, client.CommitUpload(id).id().c_str());
}

void Refusal(const char* key, const std::function<void()>& action) {
  try {
    action();
  } catch (const quadmul::Error& error) {
    std::printf("%s=%d %s\n", key, static_cast<int>(error.code()), error.what());
  }
}

void Refusals(const quadmul::Client& client) {
  const quadmul::Matrix matrix = client.UploadFile("real.npy");
  std::vector<double> values(1000);
  const auto with = [&](const char* key, size_t element, int value) {
    std::vector<int> descriptor = {1, 0, kRows, kColumns, 4, 4, 0, 0, 12};
    descriptor[element] = value;
    Refusal(key, [&] {
      matrix.ToPart(Part::BlockCyclic(descriptor.data(), 2, 2, 0, 0), values.data());
    });
  };
  with("type", 0, 2);
  with("shape", 2, 24);
  with("block", 4, 0);
  with("source", 7, 2);
  with("stride", 8, 1);
  const int zeros[] = {0, 0, 0};
  const int ones[] = {1, 1, 1};
  Refusal("starts", [&] { Part::Columns(0, 2, ones, zeros); });
  Refusal("range", [&] { matrix.ToPart(Part::Columns(16, 2, zeros, zeros), values.data()); });
  Refusal("count",
          [&] { matrix.ToPart(Part::CyclicColumns(2, 3, 0, 2, zeros, zeros), values.data()); });
  Refusal("index", [&] { Part::Triplets(1, zeros, ones, 1); });
  Refusal("outside", [&] { matrix.ToPart(Part::Triplets(1, zeros, &kColumns), values.data()); });

  const Part corner = Part::Triplets(1, zeros, zeros);
  const Complex odd(1, NAN);
  Refusal("NaN", [&] { client.SendPart(client.BeginComplexParts(1, 1, 1), 0, corner, &odd); });
  Refusal("as real", [&] { client.UploadFile("complex.npy").ToPart(corner, values.data()); });
  const std::string id = client.BeginParts(1, 1, 2);
  const double two[] = {1, 2};
  Refusal("into real", [&] { client.SendPart(id, 0, corner, &odd); });
  client.SendPart(id, 0, corner, &two[0]);
  Refusal("twice", [&] { client.SendPart(id, 0, corner, &two[1]); });
  Refusal("missing", [&] { client.CommitUpload(id); });
}

// The service is then asked for the neighbours of each place too.
void FarApart(const quadmul::Client& client) {
  const int64_t size = INT32_MAX;
  const int64_t rows[] = {0, size - 1, size - 1, size - 1};
  const int64_t columns[] = {size - 1, 0, 1, 2};
  const int64_t wanted[] = {size - 1, 0, 3};
  std::vector<double> values = {1, 2, 3, 4};
  const std::string id = client.BeginParts(size, size, 1);
  client.SendPart(id, 0, Part::Triplets(4, rows, columns), values.data());
  values.assign(3, 9);
  client.CommitUpload(id).ToPart(Part::Triplets(3, rows, wanted), values.data());
  std::printf("far apart=%g %g %g\n", values[0], values[1], values[2]);
}

}  // namespace
}  // namespace parts

int main() {
  const auto client = quadmul::Client::Connect();
  std::ifstream in("parts.txt");
  const int uploads = parts::Read<int>(in, 1)[0];
  for (int upload = 0; upload < uploads; ++upload) parts::Exchange(client, in, upload);
  parts::Refusals(client);
  parts::FarApart(client);
}
