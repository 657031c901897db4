// Compiled without contraction: every rounding here is deliberate.
#include "numeric/arithmetic/lanes.hpp"

#include "numeric/linear/gram_kernel.hpp"

namespace emri {

template <Simd Width>
void gram_kernel(const double* block, int columns, double* sums) {
  for (std::ptrdiff_t i = 0; i < columns; ++i) {
    for (std::ptrdiff_t j = 0; j <= i; ++j, sums += std::ptrdiff_t{2} * gram_partials) {
      for (int first = 0; first < gram_partials; first += lane_count) {
        Lanes sum = load(sums + first);
        Lanes correction = load(sums + gram_partials + first);
        for (int row = first; row < gram_block_rows; row += gram_partials) {
          const Lanes x = load(block + i * gram_block_rows + row);
          const Lanes y = load(block + j * gram_block_rows + row);
          const Lanes product = x * y;
          const Lanes next = sum + product;
          const Lanes added = next - sum;
          correction +=
              ((sum - (next - added)) + (product - added)) + fused_multiply_add(x, y, -product);
          sum = next;
        }
        store(sum, sums + first);
        store(correction, sums + gram_partials + first);
      }
    }
  }
}

template void gram_kernel<this_simd>(const double*, int, double*);

}  // namespace emri
