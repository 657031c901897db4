#include "inspiral/start.hpp"

#include <fmt/core.h>

#include <optional>
#include <tuple>

namespace emri {
namespace {

/// A mesh leaves this much room below the tolerance, for the sources near its own.
constexpr double mesh_roughness = 0.01;
/// At the fastest spins the rates ring faintly with the horizon's modes, and a table follows that.
/// A mesh that cannot resolve it serves as long as it is this far within the tolerance.
constexpr double ringing_mesh_roughness = 0.5;

/// The first panel is short at high e, since the rates have a branch point at e = 1 just behind it.
/// All are made shorter until they resolve the rates.
RadialMesh<double> mesh_from(const OrbitCurve<double>& curve, Source<double> source, double w,
                             double e) {
  const double inner = log(mesh_height * final_gap(source));
  source.e0 = e;
  source.r0 = separatrix_of(source, e) + exp(w);
  std::optional<RadialMesh<double>> smoothest;
  double least = ringing_mesh_roughness;
  for (double widest = 0.8; widest > 0.03; widest *= 0.6) {
    std::vector<double> edges{w + mesh_margin};
    for (double width = max(widest * (1 - e), 2 * mesh_margin); edges.back() > inner;
         width = min(2 * width, widest)) {
      const double room = edges.back() - inner;
      edges.push_back(room <= width ? inner : edges.back() - min(width, room / 2));
    }
    std::reverse(edges.begin(), edges.end());
    RadialMesh<double> mesh{edges, panel_nodes(1.0)};
    const double roughness = Inspiral<double>(curve, source, mesh, true).roughness();
    if (roughness <= mesh_roughness) return mesh;
    if (roughness < least) std::tie(least, smoothest) = std::pair{roughness, std::move(mesh)};
  }
  if (smoothest) return *smoothest;
  throw Inaccurate("The quadrature of the inspiral did not converge.");
}

[[noreturn]] void refuse_eccentricity(const TableCoordinates& coordinates, double e,
                                      const std::string& what) {
  throw BadInput(fmt::format(
      "{} {:.12g} is outside the flux table, which ends at e = {:g}. Make a table with a "
      "larger --e-max, or omit --flux-table.",
      what, e, coordinates.bands[e_shape].headroom));
}

/// Newton's iteration for ln δ and ln e at the start, with a Jacobian by differences.
class StartPolisher {
  using Pair = std::array<double, 2>;

 public:
  StartPolisher(const OrbitCurve<double>& curve, const Source<double>& asked,
                const RadialMesh<double>& mesh, double duration)
      : curve_(curve),
        asked_(asked),
        mesh_(mesh),
        duration_(duration),
        end_(log(final_gap(asked))) {}

  [[nodiscard]] Source<double> polish(Pair x) const {
    constexpr double step = 1e-6;
    const bool free_gap = asked_.r0 == 0;
    const bool free_e = asked_.final_eccentricity > 0;
    if (!free_gap && !free_e) return asked_;
    Pair miss = miss_at(x);
    const auto column = [&](const Pair& moved) {
      const Pair other = miss_at(moved);
      return Pair{(other[0] - miss[0]) / step, (other[1] - miss[1]) / step};
    };
    const Pair by_gap = free_gap ? column({x[0] + step, x[1]}) : Pair{1, 0};
    const Pair by_e = free_e ? column({x[0], x[1] + step}) : Pair{0, 1};
    const double determinant = by_gap[0] * by_e[1] - by_gap[1] * by_e[0];
    for (int i = 0; i < 20; ++i, miss = miss_at(x)) {
      const Pair change{(miss[0] * by_e[1] - miss[1] * by_e[0]) / determinant,
                        (miss[1] * by_gap[0] - miss[0] * by_gap[1]) / determinant};
      x = {x[0] - change[0], x[1] - change[1]};
      if (abs(change[0]) + abs(change[1]) < 1e-10) return source_at(x);
    }
    throw Inaccurate("The search for the start of the inspiral did not converge.");
  }

 private:
  [[nodiscard]] Source<double> source_at(const Pair& x) const {
    Source<double> source = asked_;
    if (asked_.final_eccentricity > 0) source.e0 = exp(x[1]);
    if (asked_.r0 == 0) source.r0 = separatrix_of(source, source.e0) + exp(x[0]);
    return source;
  }

  [[nodiscard]] Pair miss_at(const Pair& x) const {
    const Inspiral<double> inspiral(curve_, source_at(x), mesh_);
    const auto of_e = [&](double e) {
      return asked_.final_eccentricity > 0 ? log(e / asked_.final_eccentricity) : 0;
    };
    if (asked_.r0 == 0)
      return {inspiral.time_at(end_) / duration_ - 1, of_e(inspiral.at_gap(end_).off[e_shape])};
    const double longest = inspiral.time_at(end_ + log(last_height));
    if (asked_.ending.at_plunge && duration_ > longest)
      return {0, of_e(inspiral.at_gap(end_).off[e_shape])};
    return {0, of_e(inspiral.state(inspiral.lifetime() - min(duration_, longest)).off[e_shape])};
  }

  const OrbitCurve<double>& curve_;
  const Source<double>& asked_;
  const RadialMesh<double>& mesh_;
  double duration_;
  double end_;
};

}  // namespace

void check_coverage(const TableCoordinates& coordinates, const Source<double>& source) {
  check_spin_coverage(coordinates.spins, source);
  if (log(mesh_height * final_gap(source)) < coordinates.log_gaps.low - 1e-9) {
    if (source.ending.gap > 0) {
      throw BadInput(
          fmt::format("--final-gap {} is outside the flux table, whose eccentric or inclined "
                      "orbits serve gaps from {:.3g} "
                      "up. Give a larger one, or omit --flux-table.",
                      source.ending.gap, exp(coordinates.log_gaps.low) / mesh_height));
    }
    throw BadInput(fmt::format(
        "The mass ratio {:g} is outside the flux table, whose eccentric or inclined orbits serve "
        "those from {:.2g} up. Omit --flux-table.",
        source.mass_ratio(), std::pow(exp(coordinates.log_gaps.low) / (4 * mesh_height), 2.5)));
  }
  if (coordinates.is_tube()) return;
  if (source.is_inclined() && source.x0 < least_first_cosine(coordinates) - 1e-3) {
    throw BadInput(
        fmt::format("--x0 {:g} is outside the flux table, which ends at |x| = {:.6g}. Make a table "
                    "with a lower "
                    "--x-min, or omit --flux-table.",
                    source.sense * source.x0, least_first_cosine(coordinates)));
  }
  if (source.e0 > coordinates.bands[e_shape].headroom)
    refuse_eccentricity(coordinates, source.e0, "--e0");
  if (source.final_eccentricity > coordinates.bands[e_shape].headroom)
    refuse_eccentricity(coordinates, source.final_eccentricity, "--final-eccentricity");
}

void check_start(const OrbitTable& table, const RoughStart& start, const Source<double>& source,
                 double duration_seconds, double share) {
  if (start.e > max_initial_eccentricity) refuse_eccentric_start(source);
  if (start.verdict != RoughStart::Verdict::inside) return;
  if (source.extra_flux.is_present) check_extra_flux(table, source, start, 1 - share);
  if (source.r0 > 0) check_duration(source, share * duration_seconds, start.longest_seconds);
}

Start<double> find_start(const OrbitTable& table, Source<double> source, double duration_seconds) {
  const TableCoordinates& coordinates = table.coordinates;
  check_coverage(coordinates, source);
  duration_seconds -= table.delay;
  const RoughStart start = rough_start(table, source, duration_seconds);
  check_start(table, start, source, duration_seconds, 0.999);
  if (start.verdict != RoughStart::Verdict::inside) {
    if (coordinates.is_tube()) throw Inaccurate("The inspiral leaves its flux table.");
    if (start.verdict == RoughStart::Verdict::beyond_the_eccentricities)
      refuse_eccentricity(coordinates, start.e, "An initial eccentricity above");
    throw BadInput(fmt::format(
        "This source starts outside the flux table, which ends at about p = {:.4g}. Make a table "
        "with a larger --r-max, or omit --flux-table.",
        separatrix_of(source, start.e) + exp(coordinates.log_gaps.high - mesh_margin)));
  }
  const auto curve = curve_of(table, source.spin, source.sigma());
  RadialMesh<double> mesh = mesh_from(curve, source, start.w, start.e);
  source = StartPolisher(curve, source, mesh, duration_seconds - start.delay)
               .polish({start.w, log(start.e)});
  Inspiral<double> inspiral(curve, source, mesh);
  return {std::move(source), std::move(mesh), std::move(inspiral), table.delay + start.delay};
}

}  // namespace emri
