// The kinds of quantity that have units.
#pragma once

namespace emri {

enum class Dimension { none, mass, distance, duration, angle, frequency, radius };

}  // namespace emri
