#pragma once

#include "client/picture/block_norms.h"
#include "client/picture/canvas.h"

namespace quadmul::client {

// The norms on a log scale, dark for large ones and white for zero, beside a colour bar.
Canvas PlotNorms(const BlockNorms& norms);

}  // namespace quadmul::client
