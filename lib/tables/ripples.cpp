#include "tables/ripples.hpp"

#include "tables/tabulation_cost.hpp"

namespace emri {
namespace {

/// The terms in x that the rates need without their ripples, at the finest accuracy.
int smooth_terms(const TableCoordinates& coordinates) {
  constexpr double most_efolds = 27;
  return static_cast<int>(terms_in_x(coordinates, most_efolds));
}

/// In smooth_terms: where a sparse grid gives up, and the nodes of the full one.
constexpr double rippling_terms = 1.5;
constexpr double full_terms = 2.2;

/// A tube follows its few ripples. Over four variables a full grid would be too large.
bool may_average(const TableCoordinates& coordinates) {
  return !coordinates.is_tube() && !coordinates.bands[tilt_shape].exists();
}

bool has_ripples(const TableCoordinates& coordinates, int last_term) {
  return may_average(coordinates) && last_term >= rippling_terms * smooth_terms(coordinates);
}

/// The part of a term in x that is kept.
double fading(const TableCoordinates& coordinates, int x) {
  constexpr double steepness = 4.6;
  const double way = (1.0 * x / smooth_terms(coordinates) - 1) / (full_terms - 1);
  return way < 0 ? 1 : std::erfc(steepness * (way - 0.5)) / 2;
}

}  // namespace

std::optional<Degrees> grid_for_ripples(const Tabulation& table,
                                        const std::vector<Degrees>& terms) {
  if (table.trials == 0 || !may_average(table.coordinates)) return std::nullopt;
  Degrees last{};
  for (const Degrees& term : terms)
    std::ranges::transform(term, last, last.begin(), [](int x, int y) { return std::max(x, y); });
  if (!has_ripples(table.coordinates, last[0])) return std::nullopt;
  // The sparse grid has found how many terms the other variables need. Its last in z was only a
  // check, while in y the ripples call for more.
  constexpr double more_in_y = 1.35;
  return Degrees{static_cast<int>(full_terms * smooth_terms(table.coordinates)),
                 static_cast<int>(more_in_y * last[1]) + 1, std::max(last[2], 1), 1};
}

AveragedRates averaged(const Tabulation& table, const SparseSeries& series) {
  // Larger terms than these cancel one another away from the ripples, so none may be left out.
  const double floor = table.tolerance / 300;
  const auto kept = [&](int x) { return fading(table.coordinates, x); };
  return {pruned(weighted_in_x(series, kept), floor),
          pruned(weighted_in_x(series, [&](int x) { return 1 - kept(x); }), floor)};
}

double error_from(const Tabulation& table, const SparseSeries& last_terms) {
  const SparseSeries plain = without_ripples(table.coordinates, last_terms);
  double highest = 0;
  if (plain.fibres.size() < last_terms.fibres.size()) {
    // The sum of their many terms would be far above the ripples' height.
    constexpr int samples = 200;
    const SparseSeries ripples = added(last_terms, plain, -1);
    for (const TablePoint& place : trial_places(samples))
      highest = max(highest, abs(value_at(ripples, place)[0]));
  }
  return plain.bound(0) + 2 * highest;
}

SparseSeries without_ripples(const TableCoordinates& coordinates, const SparseSeries& last_terms) {
  if (!has_ripples(coordinates, last_terms.extent()[0])) return last_terms;
  return weighted_in_x(last_terms, [&](int x) { return x < smooth_terms(coordinates) ? 1 : 0; });
}

std::vector<SparseSeries> aliases_of(const TableCoordinates& coordinates,
                                     const SparseSeries& last_terms) {
  constexpr int count = 6;
  constexpr int step = 5;
  constexpr int lowest_terms = 32;  // A phase does not feel the others.
  const int terms = last_terms.extent()[0];
  std::vector<SparseSeries> aliases;
  for (int i = 1; i <= count && has_ripples(coordinates, terms); ++i) {
    const int centre = terms - i * step;
    const auto is_near = [&](int x) { return abs(x - centre) < lowest_terms ? 1 : 0; };
    aliases.push_back(folded_in_x(weighted_in_x(last_terms, is_near), centre));
  }
  return aliases;
}

}  // namespace emri
