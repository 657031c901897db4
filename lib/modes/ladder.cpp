#include "modes/ladder.hpp"

#include <fmt/format.h>

#include "support/errors.hpp"

namespace emri {

void refuse_mode(const OrbitShape<double>& orbit, const ModeIndex& index) {
  throw Inaccurate(fmt::format(
      "The mode (l, m, k, n) = ({}, {}, {}, {}) of a = {}, p = {}, e = {}, x = {} did not "
      "converge, or is lost in the cancellation of its integral, even at {} bits.",
      index.l, index.m, index.k, index.n, orbit.a, orbit.p, orbit.e, orbit.x, BigFloat::max_bits));
}

}  // namespace emri
