// Lets a solver go on in another pool, to the same bits, though it knows nothing of that.
//
// A solver is a fixed sequence of *steps*: products, sums and measures, whose outcomes decide all
// else. The journal notes each outcome, but of a matrix only its sizes. Now and then it saves those
// notes, and the few matrices that the solver still holds. To resume, the solver runs again from
// its start. Each step is answered from the notes at no cost: with a saved matrix, or else with a
// stand-in, which the solver will have let go by the time that the notes end.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include "worker/quadtree/matrix/context.h"
#include "worker/quadtree/matrix/matrix.h"

namespace quadmul {

// All methods are collective.
class Journal {
 public:
  // Keeps the saved state. Its matrices are real, and have numbers that the journal gives them.
  class Vault {
   public:
    // One that has been saved before may be missing.
    using Matrices = std::map<uint64_t, std::optional<Matrix>>;

    virtual ~Vault() = default;
    // The notes that were saved last. Empty if there are none.
    virtual Bytes TakeSteps() = 0;
    // Its order may have been left out. Nothing if it was not saved.
    virtual std::optional<Matrix> Load(uint64_t number) = 0;
    virtual void NoteResumed(uint64_t products) = 0;
    virtual bool IsDue() = 0;
    // Returns whether it has replaced the earlier state.
    virtual bool Save(const Bytes& steps, const Matrices& matrices, uint64_t products) = 0;
  };

  // All that a step's outcome depends on. If it differs on resuming, that fails with kDataLoss.
  struct Step {
    std::string_view name;
    std::vector<Matrix> matrices;
    std::vector<double> numbers;
  };

  // Without a vault, it only runs the steps.
  Journal(Context& context, Vault* vault);

  // What compute() gives: a vector of plain values.
  template <typename Compute>
  auto Values(const Step& step, const Compute& compute) -> decltype(compute()) {
    if (vault_ == nullptr) return compute();
    const uint64_t mark = MarkOf(step);
    if (resuming()) return Expect(mark).template GetArray<decltype(compute())>();
    auto values = compute();
    Put(steps_, mark);
    PutArray(steps_, values);
    return values;
  }

  // The same for one plain value.
  template <typename Compute>
  auto Value(const Step& step, const Compute& compute) {
    return Values(step, [&] { return std::vector{compute()}; }).at(0);
  }

  // The same for a pair of a matrix and a plain value.
  template <typename Compute>
  auto Result(const Step& step, const Compute& compute) -> decltype(compute()) {
    if (vault_ == nullptr) return compute();
    const uint64_t mark = MarkOf(step);
    if (resuming()) {
      const auto facts = Expect(mark).template Get<decltype(compute().second)>();
      return {Recall(step), facts};
    }
    auto result = compute();
    Put(steps_, mark);
    Put(steps_, result.second);
    Note(result.first);
    return result;
  }

  // A matrix whose entries are read outside any step, and so must be there on resuming, however
  // long ago the solver let it go. It stays in memory until it is saved.
  void Preserve(const Matrix& matrix);

  // Called before each product, with the number of those before it.
  void SaveIfDue(uint64_t products);

 private:
  enum class Kind : uint8_t { kKnown, kReal, kComplex };

  bool resuming() const { return !earlier_.done(); }
  uint64_t NumberOf(const Matrix& matrix);
  uint64_t MarkOf(const Step& step);
  // Returns the reader of the step's notes.
  ByteReader& Expect(uint64_t mark);
  void Note(const Matrix& matrix);
  Matrix Recall(const Step& step);
  Matrix RecallReal(const Step& step);

  Context& context_;
  Vault* const vault_;
  Bytes steps_;
  // What is left of them to answer from. Nothing is added to them meanwhile.
  ByteReader earlier_;
  bool owes_news_;
  std::map<Matrix::Weak, uint64_t> numbers_;
  // By number. Those that steps have made, or that they have been given.
  std::vector<Matrix::Weak> matrices_;
  // The numbers of the real ones that steps have made, and that may still be held.
  std::vector<uint64_t> made_;
  Vault::Matrices preserved_;
};

}  // namespace quadmul
