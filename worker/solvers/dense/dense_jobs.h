// Dense problems of one size, dealt out to the ranks. Each is solved by one thread, so its bits do
// not depend on the pool. Rows keep the pool's order.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <stop_token>
#include <vector>

#include "worker/quadtree/matrix/context.h"
#include "worker/quadtree/matrix/matrix.h"
#include "worker/solvers/dense/lapack.h"

namespace quadmul {

// What DenseJobs does for any kind of problem. All methods but the getters are collective.
class DenseDealer {
 public:
  // A problem holds `held` matrices of the frame's size, and `working` more while it is worked on.
  // Throws kResourceExhausted unless the ranks have room for that.
  DenseDealer(Context& context, const Frame& frame, size_t problems, double width, double held,
              double working);

  // The symmetric `a` on the rank of problem k. Elsewhere it is empty.
  DenseMatrix Gather(size_t k, const Matrix& a, bool complex) const;
  // The matrix whose adjoint that rank has.
  Matrix ScatterAdjoint(size_t k, DenseMatrix adjoint, bool complex) const;
  Matrix ScatterSymmetric(size_t k, DenseMatrix a, bool complex) const {
    Matrix matrix = ScatterAdjoint(k, std::move(a), complex);
    matrix.symmetric() = true;
    return matrix;
  }

  bool IsOwn(size_t k) const { return OwnerOf(k) == context_.runtime().rank(); }

 protected:
  // Calls step(k) for this rank's problems, on its threads, and apart from the job. If the job ends
  // meanwhile, a step that has begun is left behind, so it must own all that it uses. Throws the
  // error of the first problem that has one.
  void RunSteps(std::function<void(size_t)> step) const;
  // For each problem, what write(k, bytes) gives on its rank.
  std::vector<Bytes> Share(const std::function<void(size_t, Bytes&)>& write) const;

 private:
  int OwnerOf(size_t k) const { return static_cast<int>(k % context_.runtime().size()); }

  Context& context_;
  const Frame frame_;
  const size_t problems_;
  std::shared_ptr<Arena::Charge> charge_;
};

// `State` is what a rank holds of one of its problems.
template <typename State>
class DenseJobs : public DenseDealer {
 public:
  DenseJobs(Context& context, const Frame& frame, size_t problems, double width, double held,
            double working)
      : DenseDealer(context, frame, problems, width, held, working),
        states_(std::make_shared<std::vector<State>>(problems)) {}

  State& operator[](size_t k) const { return (*states_)[k]; }

  // See RunSteps.
  void Run(std::function<void(State&)> step) const {
    RunSteps([states = states_, step = std::move(step)](size_t k) { step((*states)[k]); });
  }

  // Gives all ranks get(state) of each problem, which is a vector of plain values.
  template <typename Get>
  auto CollectLists(const Get& get) const {
    std::vector<std::decay_t<decltype(get((*this)[0]))>> lists;
    for (const Bytes& bytes : Share([&](size_t k, Bytes&to) { PutArray(to, get((*this)[k])); })) {
      lists.push_back(ByteReader(bytes).GetArray<typename decltype(lists)::value_type>());
    }
    return lists;
  }
  // The same for one plain value.
  template <typename Get>
  auto Collect(const Get& get) const {
    std::vector<std::decay_t<decltype(get((*this)[0]))>> values;
    for (const auto& list : CollectLists([&](State& state) { return std::vector{get(state)}; })) {
      values.push_back(list.front());
    }
    return values;
  }

 private:
  const std::shared_ptr<std::vector<State>> states_;
};

}  // namespace quadmul
