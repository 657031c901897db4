// The ripples of the rates around a fast spin, and a fit that averages them.
//
// Each harmonic rings as it passes a quasinormal frequency. That leaves sharp ripples of about 1e-6
// in the lowest degrees, at e > 0.35 and gaps near 1, which no stored table can afford to follow.
// They hardly move a phase, which integrates over them. But a sparse grid mistakes them for smooth
// terms, and those spoil the phase of every source, even one that never comes near the ripples.
//
// So such a degree is computed again on a full grid, and its series is faded out in x. The fading
// is gradual, since a series that is cut off rings far from the ripples too.
#pragma once

#include <optional>

#include "tables/table_task.hpp"

namespace emri {

/// The nodes in each variable of the full grid that must replace a sparse one with these terms, or
/// nothing as long as those do not follow ripples.
std::optional<Degrees> grid_for_ripples(const Tabulation& table, const std::vector<Degrees>& terms);

/// The series of a full grid, as the sum of `smooth` and `ripples`.
struct AveragedRates {
  SparseSeries smooth;
  SparseSeries ripples;
  SparseSeries last_terms;  // of the smooth part, in y and in z
};
AveragedRates averaged(const Tabulation& table, const SparseSeries& series);

/// An estimate of the most by which a table misses its rates, for the ripples that it has lost.
double height_of_ripples(const SparseSeries& ripples);

/// Errors like those that the ripples have left in a table: ripples that are finer still look
/// smooth on its nodes. Each is the finest terms, moved down to the lowest degrees in x, so it lies
/// where the ripples do. A table with no ripples has none.
std::vector<SparseSeries> aliases_of(const SparseSeries& ripples);

}  // namespace emri
