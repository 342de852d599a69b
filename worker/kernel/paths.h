// The kernels one by one. The caller checks that the CPU can run them.
#pragma once

#include "worker/kernel/kernel.h"

namespace quadmul {

Kernel Avx512Kernel();
Kernel Avx2Kernel();
Kernel OpenBlasKernel();

}  // namespace quadmul
