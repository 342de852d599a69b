// Stores the blocks of a tile as they are finished, with their mirror images. It drops their
// smallest rows and columns, and rounds small ones to floats, as far as an allowance goes.
//
// What is written depends on the values that are left, and not on how they came about. So a tile
// that is exported and imported again is the same to the bit.
#pragma once

#include <cstdint>

#include "worker/kernel/kernel.h"
#include "worker/tile/tile_draft.h"

namespace quadmul {

// Where a block's mirror image goes.
enum class Mirror {
  kNone,
  // To a second tile.
  kApart,
  // To the second tile, and the block itself goes nowhere.
  kAlone,
  // To the same tile, which is given the blocks on and below its diagonal.
  kWithin,
};

struct Writing {
  int scale;
  Mirror mirror = Mirror::kNone;
  // Whether mirror images have the opposite sign.
  bool skew = false;
  // The norm that may be lost for each share that a block brings. Shares add in squares, and what
  // one block leaves, a later one may use.
  double allowance = 0;
  // Whether a part of it may be spent on rounding to floats.
  bool round = false;
  // Nothing is stored; only norm() is wanted. Blocks are lost whole, or not at all.
  bool norm_only = false;
};

// One thread's room to write tiles.
class TileWriter {
 public:
  explicit TileWriter(const Kernel& kernel) : kernel_(kernel), own_(kernel), mirrored_(kernel) {}

  void Start(const Writing& writing);

  // Blocks come in the order of rows, and may be changed.
  void Add(int row, int column, Block& block, int shares = 0);
  // The same for floats in the tile's scale, which are off by at most `error`. That is no more than
  // room_for_rounding(), and the block is no mirror image of itself.
  void Add(int row, int column, const SingleBlock& block, int shares, double error);

  // With `norm_only`: leaves out a block whose norm in the tile's scale is at most that, if the
  // allowance suffices.
  bool Skips(int row, int column, double norm);

  const Writing& writing() const { return writing_; }
  double room_for_rounding() const { return room_for_rounding_; }

  const TileDraft& tile() const { return own_; }
  const TileDraft& mirrored_tile() const { return mirrored_; }
  // Bounds the norm of what both have lost.
  double loss() const;
  // With `norm_only`, that of both.
  double norm() const;

 private:
  bool HasImage(int row, int column) const {
    return writing_.mirror != Mirror::kNone &&
           (writing_.mirror != Mirror::kWithin || row != column);
  }
  void AddToNorm(int row, int column, double norm);
  Sifting Sift(const SingleBlock& block, bool from_doubles, double error, int copies);
  void Write(int row, int column, const SingleBlock& block, int shares, double error,
             const Block* doubles);

  SingleBlock rounded_;
  SingleBlock transposed_;
  Block transposed_doubles_;
  uint32_t inexact_[kBlockEdge];

  const Kernel kernel_;
  TileDraft own_;
  TileDraft mirrored_;
  Writing writing_{};
  // These are squares, in the scale of the floats. The first is zero if nothing may be lost.
  double share_ = 0;
  double credit_ = 0;
  double lost_ = 0;
  double room_for_rounding_ = 0;
  long double square_of_norm_ = 0;
};

}  // namespace quadmul
