// The form in which values travel between ranks and into checkpoints.
#pragma once

#include <array>
#include <span>
#include <string_view>
#include <vector>

namespace emri {

using Words = std::vector<double>;

/// 96 bits of XXH3, as two whole numbers that a double holds exactly.
using Digest = std::array<double, 2>;

Digest digest_of(std::span<const double> words, const Digest& seed = {});
Digest digest_of(std::string_view bytes);

}  // namespace emri
