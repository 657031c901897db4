#include "tables/ripples.hpp"

namespace emri {
namespace {

/// The terms in x that the rates need without their ripples, at the finest accuracy.
int smooth_terms(const TableCoordinates& coordinates) {
  constexpr double least = 6;
  constexpr double per_efold_of_gap = 5.5;
  return static_cast<int>(least + per_efold_of_gap *
                                      (coordinates.log_gaps.high - coordinates.log_gaps.low));
}

/// Over smooth_terms: the degree at which a sparse grid gives up, and the nodes of the full one.
constexpr double rippling_ratio = 1.5;
constexpr double full_ratio = 2.2;

/// A phase does not feel the terms of higher degrees in x.
constexpr int felt_terms = 32;

/// The part of a term in x that is kept.
double fading(const TableCoordinates& coordinates, int x) {
  constexpr double steepness = 4.6;
  const double way = (1.0 * x / smooth_terms(coordinates) - 1) / (full_ratio - 1);
  return way < 0 ? 1 : std::erfc(steepness * (way - 0.5)) / 2;
}

}  // namespace

std::optional<Degrees> grid_for_ripples(const Tabulation& table,
                                        const std::vector<Degrees>& terms) {
  // A tube follows its few ripples. Over four variables a full grid would be too large.
  if (table.trials == 0 || table.coordinates.bands[tilt_shape].exists()) return std::nullopt;
  Degrees last{};
  for (const Degrees& term : terms)
    std::ranges::transform(term, last, last.begin(), [](int x, int y) { return std::max(x, y); });
  const int smooth = smooth_terms(table.coordinates);
  if (last[0] < rippling_ratio * smooth) return std::nullopt;
  // By now the sparse grid has about the terms that the other variables need. Its last in z was
  // only a check, while in y the ripples call for more.
  constexpr double more_in_y = 1.35;
  return Degrees{static_cast<int>(full_ratio * smooth), static_cast<int>(more_in_y * last[1]) + 1,
                 std::max(last[2], 1), 1};
}

AveragedRates averaged(const Tabulation& table, const SparseSeries& series) {
  // Larger terms than these cancel one another away from the ripples, so none may be left out.
  const double floor = table.tolerance / 300;
  const auto part = [&](auto weight) { return pruned(weighted(series, weight), floor); };
  const auto kept = [&](const Degrees& term) { return fading(table.coordinates, term[0]); };
  const Degrees counts = series.extent();
  const auto is_last = [&](const Degrees& term) {
    return term[0] < felt_terms &&
           (term[1] + 1 == counts[1] || (term[2] > 0 && term[2] + 1 == counts[2]));
  };
  return {part(kept), part([&](const Degrees& term) { return 1 - kept(term); }), part(is_last)};
}

double height_of_ripples(const SparseSeries& ripples) {
  // The sum of their many terms would be far above their height, and a few samples are below it.
  constexpr int samples = 200;
  constexpr double for_their_peaks = 3;
  if (ripples.fibres.empty()) return 0;
  double highest = 0;
  for (const TablePoint& place : trial_places(samples))
    highest = max(highest, abs(value_at(ripples, place)[0]));
  return for_their_peaks * highest;
}

std::vector<SparseSeries> aliases_of(const SparseSeries& ripples) {
  constexpr int count = 6;
  constexpr int step = 5;
  std::vector<SparseSeries> aliases;
  for (int i = 1; i <= count && !ripples.fibres.empty(); ++i) {
    const int centre = ripples.extent()[0] - i * step;
    const auto is_near = [&](const Degrees& term) { return abs(term[0] - centre) < felt_terms; };
    aliases.push_back(folded_in_x(weighted(ripples, is_near), centre));
  }
  return aliases;
}

}  // namespace emri
