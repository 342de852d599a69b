#include "worker/solvers/algebra/journal.h"

#include <algorithm>
#include <functional>

#include "common/error.h"

namespace quadmul {
namespace {

// Raise it when a step's notes change their layout or their meaning. A solver then starts afresh
// instead of reading those of an earlier release.
constexpr uint32_t kNotesVersion = 3;

[[noreturn]] void RefuseNotes() {
  throw Error(Code::kDataLoss, "the solver takes other steps than its saved state has");
}

}  // namespace

Journal::Journal(Context& context, Vault* vault)
    : context_(context),
      vault_(vault),
      steps_(vault == nullptr ? Bytes() : vault->TakeSteps()),
      earlier_(steps_),
      owes_news_(!steps_.empty()) {}

uint64_t Journal::NumberOf(const Matrix& matrix) {
  const auto [entry, is_new] = numbers_.emplace(Matrix::Weak(matrix), matrices_.size());
  if (is_new) matrices_.push_back(entry->first);
  return entry->second;
}

uint64_t Journal::MarkOf(const Step& step) {
  Bytes bytes;
  Put(bytes, kNotesVersion);
  PutArray(bytes, step.name);
  PutArray(bytes, step.numbers);
  for (const Matrix& matrix : step.matrices) {
    // A result may share a part with it.
    if (matrix.is_complex()) Put(bytes, NumberOf(matrix.real()));
    if (matrix.is_complex()) Put(bytes, NumberOf(matrix.imaginary()));
    Put(bytes, NumberOf(matrix));
    Put(bytes, matrix.norm());
  }
  return std::hash<std::string_view>()({reinterpret_cast<const char*>(bytes.data()), bytes.size()});
}

ByteReader& Journal::Expect(uint64_t mark) {
  context_.runtime().Checkpoint();
  if (earlier_.Get<uint64_t>() != mark) RefuseNotes();
  return earlier_;
}

void Journal::Note(const Matrix& matrix) {
  if (numbers_.contains(Matrix::Weak(matrix))) {
    Put(steps_, Kind::kKnown);
    Put(steps_, NumberOf(matrix));
    return;
  }
  if (matrix.is_complex()) {
    Put(steps_, Kind::kComplex);
    Note(matrix.real());
    Note(matrix.imaginary());
  } else {
    Put(steps_, Kind::kReal);
    for (const uint64_t size : {matrix.rows(), matrix.columns(), matrix.frame().order.size()}) {
      Put(steps_, size);
    }
    Put(steps_, matrix.sizes());
    made_.push_back(matrices_.size());
  }
  Put(steps_, matrix.symmetric() == true);
  NumberOf(matrix);
}

Matrix Journal::Recall(const Step& step) {
  const auto kind = earlier_.Get<Kind>();
  if (kind == Kind::kKnown) {
    const std::optional<Matrix> known = matrices_.at(earlier_.Get<uint64_t>()).Lock();
    if (!known) RefuseNotes();
    return *known;
  }
  Matrix matrix = kind == Kind::kReal ? RecallReal(step) : Recall(step);
  if (kind == Kind::kComplex) matrix = Matrix::Complex(matrix, Recall(step));
  if (earlier_.Get<bool>()) matrix.symmetric() = true;
  NumberOf(matrix);
  return matrix;
}

Matrix Journal::RecallReal(const Step& step) {
  const auto rows = earlier_.Get<uint64_t>();
  const auto columns = earlier_.Get<uint64_t>();
  const auto order_size = earlier_.Get<uint64_t>();
  const auto sizes = earlier_.Get<Matrix::Sizes>();
  // A job has only one order.
  Order order;
  for (const Matrix& operand : step.matrices) {
    if (operand.frame().order.size() == order_size) order = operand.frame().order;
  }
  if (order.size() != order_size) RefuseNotes();

  made_.push_back(matrices_.size());
  const std::optional<Matrix> saved = vault_->Load(made_.back());
  if (!saved) {
    const Placement placement(context_.runtime().size(), TilesFor(rows));
    return Matrix::StandIn({rows, columns, order, placement}, sizes);
  }
  if (saved->norm() != sizes.norm || saved->entries() != sizes.entries) RefuseNotes();
  return saved->InOrder(order);
}

void Journal::Preserve(const Matrix& matrix) {
  if (vault_ == nullptr) return;
  if (matrix.is_complex()) {
    Preserve(matrix.real());
    Preserve(matrix.imaginary());
  } else if (const uint64_t number = NumberOf(matrix); std::ranges::count(made_, number) != 0) {
    preserved_[number] = resuming() ? std::nullopt : std::optional(matrix);
  }
}

void Journal::SaveIfDue(uint64_t products) {
  if (vault_ == nullptr || resuming()) return;
  if (std::exchange(owes_news_, false)) return vault_->NoteResumed(products);
  if (products == 0 || !vault_->IsDue()) return;
  Vault::Matrices held = preserved_;
  std::erase_if(made_, [&](uint64_t number) {
    const std::optional<Matrix> matrix = matrices_[number].Lock();
    if (matrix) held[number] = matrix;
    return !matrix;
  });
  if (!vault_->Save(steps_, held, products)) return;
  for (auto& [number, matrix] : preserved_) matrix.reset();
}

}  // namespace quadmul
