#include "jobs/tables/box.hpp"

#include "inspiral/limits.hpp"
#include "inspiral/rough_path.hpp"
#include "jobs/tables/circular.hpp"
#include "jobs/tables/range.hpp"
#include "jobs/tables/table_flow.hpp"

namespace emri {
namespace {

/// Room for what the survey misses: the paths between those that it follows, the secondary's spin,
/// and its own error.
constexpr double box_spread_margin = 0.03;
constexpr double box_headroom = 0.003;
/// A band that would spread further than this, or come closer to zero, starts at zero instead.
constexpr double widest_box_spread = 0.6;
constexpr double least_box_shape = 1e-3;
constexpr double box_survey_tolerance = 1e-3;
constexpr int box_survey_lmax = 4;

/// The ends of an interval and the values that part it into equal steps.
std::vector<double> steps_across(const Interval<double>& interval, int steps) {
  std::vector<double> values{interval.low};
  for (int i = 1; i <= steps && interval.low < interval.high; ++i)
    values.push_back(i == steps ? interval.high : interval.from_unit(2.0 * i / steps - 1));
  return values;
}

/// The spins, e₀ and x₀ at the corners. Near the pole, the middle spin may be the extreme one.
std::vector<Source<double>> corners_of(const SourceBox& box) {
  std::vector<Source<double>> corners;
  auto source = Source<double>();
  source.primary_mass = source.secondary_mass = 1;  // They do not change the path.
  source.ending.gap = box.final_gaps.low;
  for (const double a : steps_across(box.spins, 2)) {
    for (const double e : steps_across(box.e0, 1)) {
      for (const double x : steps_across(box.x0, 1)) {
        source.spin = a;
        source.e0 = e;
        source.x0 = x;
        corners.push_back(source);
      }
    }
  }
  return corners;
}

/// The gaps at which the sources start.
Interval<double> first_gaps(const SourceBox& box) {
  Interval<double> gaps{infinity, -infinity};
  for (const Source<double>& corner : corners_of(box)) {
    const double least = separatrix(corner.spin, corner.e0, corner.x0);
    gaps = {min(gaps.low, box.r0.low - least), max(gaps.high, box.r0.high - least)};
  }
  return {max(gaps.low, box.final_gaps.low), gaps.high};
}

OffCircle<Interval<double>> first_shapes(const SourceBox& box) {
  return {box.e0, Interval<double>{tilt_of(box.x0.high), tilt_of(box.x0.low)}};
}

/// From zero up to all that the box's paths can reach.
Band band_from_zero(const SourceBox& box, ShapeAxis shape) {
  if (first_shapes(box)[shape].high == 0) return {};
  return {{},
          0,
          shape == e_shape ? min(box.e0.high + eccentricity_rise, widest_eccentricity)
                           : tilt_of(box.x0.low - inclination_margin)};
}

/// The tube that holds these ranges at the nodes of a Chebyshev grid in x, unless it is too wide.
std::optional<Band> band_around(const std::vector<Interval<double>>& ranges, ShapeAxis shape) {
  constexpr int centre_terms = 5;  // A centre with a kink would cost the table many terms.
  const ChebyshevGrid<double> grid(static_cast<int>(ranges.size()), 1.0);
  std::vector<double> middles;
  for (const Interval<double>& range : ranges) {
    if (range.low < least_box_shape) return std::nullopt;
    middles.push_back(log(range.from_unit(0.0)));
  }
  Band band{grid.fit(middles), 0, box_headroom};
  band.centre.resize(centre_terms);
  for (int j = 0; j < grid.size(); ++j) {
    const double c = exp(grid.value_at(band.centre, j));
    const double reach = max(ranges[j].high - c, c - ranges[j].low);
    band.spread = max(band.spread, reach / (shape == e_shape ? c * (1 - c) : c));
  }
  band.spread += box_spread_margin;
  if (band.spread > widest_box_spread) return std::nullopt;
  return band;
}

/// The least and the largest value of each shape on the box's paths, at the nodes of a grid in x.
OffCircle<std::vector<Interval<double>>> reach_of_paths(const OrbitTable& table,
                                                        const SourceBox& box) {
  const TableCoordinates& coordinates = table.coordinates;
  const ChebyshevGrid<double> grid(24, 1.0);
  const Interval<double> gaps = first_gaps(box);
  const auto w_at = [&](int j) { return coordinates.log_gaps.from_unit(-grid.node(j)); };
  OffCircle<std::vector<Interval<double>>> ranges;
  for (const ShapeAxis shape : coordinates.shapes()) {
    for (int j = 0; j < grid.size(); ++j) {
      const bool is_start = w_at(std::max(j - 1, 0)) >= log(gaps.low) || j == 0;
      ranges[shape].push_back(is_start ? first_shapes(box)[shape]
                                       : Interval<double>{infinity, -infinity});
    }
  }
  for (Source<double>& corner : corners_of(box)) {
    // A path needs a shape to follow, and one this small stays as good as zero.
    if (box.e0.high > 0) corner.e0 = max(corner.e0, least_box_shape / 10);
    if (box.x0.low < 1) corner.x0 = min(corner.x0, cosine_of(least_box_shape / 10));
    for (const double w : steps_across({log(gaps.low), log(gaps.high)}, 4)) {
      const TableCoordinates path = tube_around(
          table, corner, {RoughStart::Verdict::inside, w, corner.e0}, coordinates.bands);
      for (const ShapeAxis shape : coordinates.shapes()) {
        for (int j = 0; j < grid.size(); ++j) {
          if (w_at(j) > w) continue;
          const double value = exp(chebyshev_value(path.bands[shape].centre, path.x_of(w_at(j))));
          Interval<double>& range = ranges[shape][j];
          range = {min(range.low, value), max(range.high, value)};
        }
      }
    }
  }
  return ranges;
}

TableRequest<double> circles_of(const SourceBox& box, int lmax, int flux_lmax) {
  const double r_max =
      max(1.01 * box.r0.high, 1.5 * (isco_radius(box.spins.low) + box.final_gaps.high));
  return {table_domain(box.spins, r_max, false), table_sums(flux_lmax, lmax, 1.0)};
}

/// With the accuracy of a stored table.
Tabulation box_tabulation(const TableCoordinates& coordinates, int lmax, int flux_lmax) {
  constexpr double accuracy = default_table_accuracy;
  return {coordinates, accuracy, accuracy / 2, flux_lmax, lmax, 3e3 * accuracy};
}

}  // namespace

bool has_plunged(const SourceBox& box) { return first_gaps(box).high <= box.final_gaps.low; }

BoxTable::BoxTable(const SourceBox& box, int lmax, int flux_lmax)
    : box_(box),
      lmax_(lmax),
      flux_lmax_(flux_lmax),
      coordinates_{box.spins,
                   {log(0.99 * mesh_height * box.final_gaps.low),
                    log(first_gaps(box).high) + 2.5 * mesh_margin},
                   {},
                   range_soft_gap} {
  for (const ShapeAxis shape : {e_shape, tilt_shape}) {
    const Interval<double> first = first_shapes(box)[shape];
    coordinates_.bands[shape] =
        band_around(std::vector(8, first), shape).value_or(band_from_zero(box, shape));
  }
}

Cost BoxTable::cost() const {
  if (!coordinates_.shapes().empty())
    return cost_of_tables({box_tabulation(coordinates_, lmax_, flux_lmax_)});
  const TableRequest<double> request = circles_of(box_, lmax_, flux_lmax_);
  return cost_of_sums(request.sums, unsummed(table_nodes(request.domain)));
}

void BoxTable::survey(Scheduler& scheduler) {
  if (!coordinates_.is_tube()) return;
  TableCoordinates whole = coordinates_;
  whole.bands = {band_from_zero(box_, e_shape), band_from_zero(box_, tilt_shape)};
  const int lmax = flux_lmax_ > 0 ? std::min(flux_lmax_, box_survey_lmax) : box_survey_lmax;
  const OrbitTable table =
      summed(tabulate({whole, box_survey_tolerance, box_survey_tolerance, lmax}, scheduler), 0, 0);
  const auto ranges = reach_of_paths(table, box_);
  for (const ShapeAxis shape : whole.shapes())
    coordinates_.bands[shape] = band_around(ranges[shape], shape).value_or(whole.bands[shape]);
}

Model<double> BoxTable::compute(Scheduler& scheduler) const {
  if (coordinates_.shapes().empty())
    return make_model(compute_table(scheduler, circles_of(box_, lmax_, flux_lmax_)).table, lmax_);
  return make_model(
      summed(tabulate(box_tabulation(coordinates_, lmax_, flux_lmax_), scheduler), 0, lmax_));
}

}  // namespace emri
