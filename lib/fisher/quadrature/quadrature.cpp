#include "fisher/quadrature/quadrature.hpp"

#include <fmt/core.h>

#include <optional>

#include "fisher/budget/sensitivity.hpp"
#include "fisher/plan.hpp"
#include "fisher/quadrature/crosstalk.hpp"
#include "support/reasons.hpp"

namespace emri {
namespace {

constexpr int most_halvings = 2;
// The bandwidth terms are added with their worst signs. Against the full transform, on hundreds of
// sources, the real error stayed below about half of these parts of them: of their sum over all
// parameters, and of the largest for any one.
constexpr double bandwidth_share = 0.15;
constexpr double single_bandwidth_share = 0.3;
constexpr double least_taper_orbits = 4;

/// Estimates of the error x (see fisher/budget/budget.hpp), by cause.
struct ErrorParts {
  double convergence = 0;  // of the sum over nodes
  double bandwidth = 0;    // the noise is not constant across a harmonic's own width
  double band_edge = 0;    // a harmonic is neither clearly inside the band nor clearly outside
};

/// Fejér's rule errs by far less than the last terms of the integrand's series: they are aliased
/// onto terms whose integrals are about 2/n².
double sum_error(const std::vector<double>& leverage, const Timeline<double>& timeline) {
  const ChebyshevGrid<double> grid(timeline.nodes, 1.0);
  std::vector<double> integrand(timeline.size());
  for (std::size_t i = 0; i < leverage.size(); ++i) integrand[i % integrand.size()] += leverage[i];
  for (int j = 0; j < grid.size(); ++j) {
    const double weight = grid.weight(j);
    for (int i = 0; i < timeline.panels(); ++i) integrand[i * grid.size() + j] /= weight;
  }
  double error = 0;
  for (int i = 0; i < timeline.panels(); ++i)
    error += chebyshev_tail(grid.fit(on_panel(integrand, i, grid.size())));
  return error / grid.size();
}

/// `leverage` is [voice][node], counted as if the band had no edges. `telling` is the same for each
/// parameter within the band, or empty.
ErrorParts error_parts_of(std::vector<double> leverage, const Matrix<double>& telling,
                          const NodeMetric& metric, const Plan<double>& plan, Simd simd) {
  const std::vector<double>& hertz = metric.hertz();
  const Timeline<double>& timeline = plan.schedule.timeline;
  const Interval<double> band = band_of(plan.source, plan.observation);
  // A harmonic's width: from the panel on which its envelope changes, and from its chirp.
  std::vector<double> modulation(hertz.size());
  std::vector<double> width(hertz.size());
  std::vector<double> above(hertz.size());
  std::vector<double> below(hertz.size());
  for (std::size_t first = 0; first < hertz.size(); first += timeline.nodes) {
    const Interval<double> panel =
        timeline.panel(static_cast<int>(first / timeline.nodes) % timeline.panels());
    const double length = panel.high - panel.low;
    const double chirp = abs(hertz[first + timeline.nodes - 1] - hertz[first]) / length;
    for (std::size_t i = first; i < first + timeline.nodes; ++i) {
      modulation[i] = 1 / (2 * std::numbers::pi * length);
      width[i] = modulation[i] + sqrt(chirp / (2 * std::numbers::pi));
      above[i] = hertz[i] + width[i];
      below[i] = hertz[i] - width[i];
    }
  }
  const std::vector<double> higher = noise_near(plan, above, simd)[0];
  const std::vector<double> lower = noise_near(plan, below, simd)[0];
  const std::vector<double>& middle = metric.noise();

  ErrorParts parts;
  std::vector<double> blur(hertz.size());
  for (std::size_t i = 0; i < hertz.size(); ++i) {
    const double inside = min(hertz[i] - band.low, band.high - hertz[i]);
    parts.band_edge += 0.5 * leverage[i] / (1 + power(abs(inside) / (2 * width[i]), 4));
    if (inside < 0) leverage[i] = 0;
    // However steeply the noise rises, a harmonic can lose no more than it has.
    constexpr double steepest_rise = 4;
    const double up = min(higher[i] / middle[i], steepest_rise);
    const double down = min(lower[i] / middle[i], steepest_rise);
    const double slope = abs(up - down) / 2;
    const double curvature = abs(up + down - 2);
    blur[i] = slope * modulation[i] / width[i] + slope * slope + curvature;
  }
  if (telling.empty()) parts.bandwidth = bandwidth_share * dot_product(leverage, blur);
  for (const std::vector<double>& shares : telling)
    parts.bandwidth = max(parts.bandwidth, single_bandwidth_share * dot_product(shares, blur));
  parts.convergence = sum_error(leverage, timeline);
  return parts;
}

void check_cycles(const Plan<double>& plan, const Phases<double>& phase_rate) {
  const Timeline<double>& timeline = plan.schedule.timeline;
  const double radians = min(phase_rate[phi_angle].front() * timeline.rise(),
                             phase_rate[phi_angle].back() * timeline.fall);
  if (radians < 2 * std::numbers::pi * least_taper_orbits)
    throw Inaccurate("The signal has too few cycles.");
}

/// The full transform would not mend a coarse table, but it measures the effect more closely. That
/// is worth its cost only to a user who has not asked for an accuracy.
void check_quadrature(const Budget& budget, const Plan<double>& plan) {
  const double asked = plan.observation.accuracy;
  const double most = plan.source.is_circular() ? quadrature_tolerance : crosstalk_tolerance;
  if (asked > 0 ? !(budget.quadrature < estimate_margin * asked) : !(budget.numerical() < most)) {
    const bool is_from_table = asked == 0 && budget.of_table() > budget.quadrature;
    throw Inaccurate(is_from_table ? "Its estimated error is too large, mostly from the flux table."
                                   : "Its estimated error is too large.");
  }
  if (budget.numerical() <= most_numerical_error(asked)) return;
  throw Inaccurate(coarse_table.with(fmt::format(
      "The uncertainties may be off by {:.0f}%. Use a finer table, or a smaller --accuracy.",
      100 * budget.numerical())));
}

}  // namespace

Quadrature by_quadrature(const Model<double>& model, const Problem<double>& problem, Simd simd) {
  Plan<double> plan = coarse_plan(model, problem, simd);
  const double tolerance =
      max(quadrature_tolerance, estimate_margin * problem.observation.accuracy);
  std::vector<double> shares;
  for (int halvings = 0;; ++halvings, plan.schedule.timeline = refined(plan.schedule.timeline)) {
    Derivatives<double> derivatives = exact_derivatives(model, plan, axes_of(problem), simd);
    check_cycles(plan, derivatives.phase_rate);
    const bool has_side_bands = derivatives.phase.has_side_bands();
    if (has_side_bands && halvings == 0)
      shares = keep_informative_voices(plan, derivatives, problem, simd);
    const NodeMetric metric(plan, derivatives.phase_rate, simd);
    const Matrix<double> heard = metric.columns(derivatives);
    Matrix<Ball> products = products_of(heard, simd);
    std::optional<Crosstalk> crosstalk;
    if (has_side_bands)
      crosstalk
          .emplace(plan, derivatives, shares,
                   max(quadrature_tolerance, problem.observation.accuracy) / 10)
          .add_products(products, heard, simd);
    const Covariance covariance = covariance_of(products, problem);
    const Matrix<double> B = covariance.orthonormaliser();
    const std::vector<double> leverage = metric.by_node(
        metric.is_within_band() ? leverages(heard, B, simd)
                                : leverages(metric.columns(derivatives, Edges::ignored), B, simd));
    const ErrorParts parts = error_parts_of(
        leverage, has_side_bands ? metric.telling_shares(heard, B, simd) : Matrix<double>(), metric,
        plan, simd);
    if (!(parts.band_edge < tolerance / 3))
      throw Inaccurate("A harmonic lies at an edge of the band.");
    if (!(parts.bandwidth < tolerance)) throw Inaccurate("The noise varies across a harmonic.");
    if (!(parts.convergence < tolerance / 3)) {
      if (halvings < most_halvings) continue;
      throw Inaccurate("The sum over nodes does not converge.");
    }
    Budget budget{.rounding = rounding_part(covariance, 1.0),
                  .quadrature = parts.convergence + parts.bandwidth + parts.band_edge};
    const Outlook outlook = outlook_of(problem, plan, {metric, heard, products, covariance}, simd);
    Plan<double> loudest = plan;
    double overlap = 0;
    if (crosstalk) {
      overlap = crosstalk->error(telling_directions(heard, B, simd));
      budget.quadrature += overlap;
      keep_loudest_voices(loudest, derivatives, leverage);
    }
    add_table_parts(budget, model, problem, loudest, derivatives, covariance, Effort::quick, simd);
    budget.voices = voices_part(plan);
    check_table_try(budget, problem.table_try, problem.observation.accuracy);
    if (!(overlap < max(crosstalk_tolerance, tolerance)))
      throw Inaccurate("Voices stay at one frequency for too long.");
    check_quadrature(budget, plan);
    return {plan, make_forecast(model, problem, plan, derivatives, covariance, budget, outlook)};
  }
}

}  // namespace emri
