#include "worker/pool/resident.h"

#include <algorithm>

#include "worker/quadtree/rows/export.h"
#include "worker/scattered/complex.h"
#include "worker/scattered/convert.h"
#include "worker/scattered/fill.h"

namespace quadmul {

const Order& Resident::GetOrder(StoredMatrix& stored) {
  if (!order_)
    order_ = scratch_ ? stored.FindOrderOf(InRows(stored)) : stored.ReadOrFindOrder(note_);
  return *order_;
}

const std::string& Resident::GetNote(StoredMatrix& stored) {
  if (stored.info().has_order()) GetOrder(stored);
  return note_;
}

bool Resident::IsScattered(StoredMatrix& stored) {
  const auto ruled_out = [&] {
    const pool::v1::OperandInfo& info = stored.info();
    if (!MayBeScattered(info.rows(), info.columns(), info.entries())) return true;
    for (const Matrix& copy : tiles_) {
      if (!copy.frame().order.permutes())
        return !MayBeScatteredIn(4 * copy.blocks(), copy.entries());
    }
    return !scratch_ && !rows_ && !stored.SampleIsScattered();
  };
  if (!scattered_) {
    Context& context = stored.context();
    scattered_ =
        !ruled_out() && quadmul::IsScattered(context.runtime(), Moduli(context, InRows(stored)));
  }
  return *scattered_;
}

Matrix Resident::InTiles(StoredMatrix& stored, const Order& order) {
  if (scattered_ != true && !(scratch_ && made_in_rows_)) rows_.reset();
  const Order own = order.On(stored.info().rows(), stored.info().columns());
  const auto found =
      std::ranges::find(tiles_, own, [](const Matrix& m) { return m.frame().order; });
  if (found != tiles_.end()) return *found;
  if (tiles_.size() == 2) tiles_.pop_back();
  if (!scratch_) return tiles_.emplace_back(stored.Load(own));
  return tiles_.emplace_back(made_in_rows_ ? ToTiles(stored.context(), InRows(stored), own)
                                           : Reorder(stored.context(), tiles_.front(), own));
}

RowMatrix Resident::InRows(StoredMatrix& stored) {
  if (!rows_) rows_ = scratch_ ? ToRows(stored.context(), tiles_.front()) : stored.LoadRows();
  return *rows_;
}

void Resident::Store(const Remote& remote, const std::string& id) const {
  if (rows_ && (made_in_rows_ || tiles_.empty())) return StoreResult(remote, id, *rows_);
  StoreResult(remote, id, tiles_.front(), note_);
}

Resident Resident::AsMade() const {
  Resident made = made_in_rows_ ? Resident(rows_.value()) : Resident(tiles_.front().Anew());
  made.note_ = note_;
  return made;
}

Resident Resident::Twin() const {
  Resident twin = AsMade();
  if (!made_in_rows_) twin.tiles_.front().symmetric() = tiles_.front().symmetric();
  return twin;
}

}  // namespace quadmul
