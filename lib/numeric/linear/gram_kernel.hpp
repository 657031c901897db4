// Inner products of columns of doubles, with error-free products and sums: the algorithm Dot2 of
// Ogita, Rump and Oishi, SIAM J. Sci. Comput. 26 (2005) 1955.
#pragma once

#include <cstddef>

#include "numeric/arithmetic/simd.hpp"

namespace emri {

/// Rows handled in one call: few enough that a dozen columns stay in the first-level cache.
inline constexpr int gram_block_rows = 256;
/// Each running sum is this many partial sums. It is the same for every Simd, and so is the result.
inline constexpr int gram_partials = 8;

/// `block` holds `columns` columns of gram_block_rows each. For every pair j ≤ i in turn, `sums`
/// holds gram_partials leading parts, then as many corrections; the block's products are added.
template <Simd Width>
void gram_kernel(const double* block, int columns, double* sums);

}  // namespace emri
