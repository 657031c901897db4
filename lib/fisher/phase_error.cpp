#include "fisher/phase_error.hpp"

#include <random>

#include "tables/ripples.hpp"

namespace emri {
namespace {

/// The degrees beyond the cut may fall more slowly than the last ones do: after a cut at ℓ = 3 they
/// add three times the tail that those suggest. A circle's table already allows for some of that.
constexpr double cut_safety = 5;
constexpr double circle_cut_safety = 3;
/// A real error is one draw among the patterns, and may be several times their mean.
constexpr double pattern_safety = 5;
constexpr int patterns = 12;

/// How a path differs from the source's own.
struct PathChange {
  PhaseShift phase;
  std::array<double, 2> ends{};  // of t_end, and of the last e

  void add(const PathChange& other, double factor) {
    for (const Angle angle : all_angles) {
      const std::vector<double>& theirs = other.phase.at_nodes[angle];
      phase.at_nodes[angle].resize(theirs.size());
      for (std::size_t i = 0; i < theirs.size(); ++i)
        phase.at_nodes[angle][i] += factor * theirs[i];
    }
    phase.at_end += factor * other.phase.at_end;
    for (std::size_t i = 0; i < ends.size(); ++i) ends[i] += factor * other.ends[i];
  }
};

/// The linear response of a source's phases to a change of its table.
template <class Table, class R>
class PhaseResponse {
 public:
  /// The plan's mesh must resolve a change of relative size `step`.
  PhaseResponse(const Table& table, Plan<R> plan, const Source<R>& asked, double step)
      : plan_(std::move(plan)),
        own_(path_on(table, plan_.source)),
        step_(min(step, 1e-3 * to_double(plan_.schedule.margin / plan_.observation.duration()))) {
    const std::array is_found{asked.r0 == 0, asked.final_eccentricity > 0};
    for (const int end : {0, 1}) {
      if (!is_found[end]) continue;
      Source<R> moved = plan_.source;
      R& start = end == 0 ? moved.r0 : moved.e0;
      start = start + start * (end == 0 ? 1e-9 : -1e-7);  // Either puts off the plunge.
      starts_.emplace_back(end, change_to(path_on(table, moved)));
    }
  }

  /// The relative size of a change that is well above rounding, and barely moves the plunge.
  [[nodiscard]] double step() const { return step_; }

  /// To an error of relative size `size`, where `changed` has one of that shape and of size `step`.
  [[nodiscard]] PhaseShift to(const Table& changed, double size) const {
    PathChange scaled;
    scaled.add(change_to(path_on(changed, plan_.source)), size / step_);
    return std::move(scaled.phase);
  }

 private:
  [[nodiscard]] Trajectory<R> path_on(const Table& table, const Source<R>& source) const {
    return emri::path_on(table, source, plan_.schedule);
  }

  /// With the start moved so that the ends which were asked for stay put.
  [[nodiscard]] PathChange change_to(const Trajectory<R>& path) const {
    PathChange change{
        {{}, to_double(path.angles[phi_angle].final_phase - own_.angles[phi_angle].final_phase)},
        {to_double(path.t_end - own_.t_end),
         to_double(path.points.back().off[e_shape] - own_.points.back().off[e_shape])}};
    for (const Angle angle : all_angles) {
      const std::vector<R>& phase = own_.angles[angle].phase;
      for (std::size_t i = 0; i < phase.size(); ++i)
        change.phase.at_nodes[angle].push_back(to_double(path.angles[angle].phase[i] - phase[i]));
    }
    for (const auto& [end, start] : starts_) change.add(start, -change.ends[end] / start.ends[end]);
    return change;
  }

  Plan<R> plan_;
  Trajectory<R> own_;
  double step_;
  std::vector<std::pair<int, PathChange>> starts_;  // each with the end that it serves
};

/// The ratio of successive terms near the end of a series, from their sizes. One of them may be
/// small by chance, so they are taken in pairs.
double falling_ratio(const std::vector<double>& sizes) {
  constexpr double least_ratio = 0.1;
  const auto last = sizes.rbegin();
  if (sizes.size() < 4) return 1;
  const double ratio = sqrt(max(last[0], last[1]) / max(last[2], last[3]));
  return ratio < 1 ? max(ratio, least_ratio) : 1;
}

/// A circle's flux is one series, so its error is the first terms that were left out. Each is given
/// as a series in r, and those in the spin are taken at their peak.
template <class R>
Matrix<double> next_terms(const Matrix<R>& flux) {
  const std::size_t n = flux.size();
  std::vector<double> sizes;
  Matrix<double> by_spin(flux[0].size());
  for (const std::vector<R>& row : flux) {
    sizes.push_back(largest(row));
    for (std::size_t j = 0; j < row.size(); ++j) by_spin[j].push_back(to_double(row[j]));
  }
  Matrix<double> terms(2, std::vector<double>(n + 2));
  const double radial = falling_ratio(sizes);
  terms[0][n] = terms[1][n + 1] = radial * max(sizes[n - 1], radial * sizes[n - 2]);
  sizes.clear();
  for (const std::vector<double>& series : by_spin) sizes.push_back(largest(series));
  for (int back = 1; back <= 2 && back < std::ssize(by_spin); ++back) {
    terms.push_back(by_spin[by_spin.size() - back]);
    for (double& term : terms.back()) term *= power(falling_ratio(sizes), back);
  }
  return terms;
}

template <class R>
PhaseErrors errors_of(const CircleTable<R>& table, Plan<R> plan, const Source<R>& asked) {
  CircleTable<R> fluxes = table;
  fluxes.amplitudes.clear();
  plan.schedule.mesh.nodes += static_cast<int>(table.flux[0].size());
  const PhaseResponse response(fluxes, plan, asked, 100 * interpolation_tolerance(asked.spin));
  const R& level = table.flux[0][0][0];
  const auto shift_by = [&](const std::vector<double>& series, double safety) {
    const double size = largest(series);
    if (!(size > 0)) return PhaseShift{};
    CircleTable<R> changed = fluxes;
    for (Matrix<R>& surface : changed.flux)
      surface.resize(std::max(surface.size(), series.size()),
                     std::vector<R>(surface[0].size(), like(level, 0)));
    for (std::size_t k = 0; k < series.size(); ++k)
      changed.flux[0][k][0] += level * (series[k] / size * response.step());
    return response.to(changed, safety * size / to_double(level));
  };
  PhaseErrors errors;
  const ChebyshevPoint<R> at_spin(spin_position(table.domain, plan.source.spin),
                                  table.domain.spin_nodes);
  std::vector<double> tail;
  for (const std::vector<R>& row : table.tail[0]) tail.push_back(to_double(at_spin(row)));
  errors.of_cut = abs(shift_by(tail, circle_cut_safety).at_end);
  for (const std::vector<double>& series : next_terms(table.flux[0]))
    errors.shifts.push_back(shift_by(series, pattern_safety));
  // The errors of the nodes themselves, and that of the inspiral's quadrature.
  errors.shifts.push_back(shift_by({to_double(level)}, interpolation_tolerance(level) / 10));
  return errors;
}

SparseSeries with_random_signs(SparseSeries series, std::mt19937& draws) {
  for (double& term : series.coefficients) term = draws() % 2 == 0 ? term : -term;
  return series;
}

PhaseErrors errors_of(const OrbitTable& table, const Plan<double>& plan,
                      const Source<double>& asked) {
  const PhaseResponse response(table, plan, asked, 1e-7);
  OrbitTable changed = table;
  // The mesh need resolve the changed rates no better than the change itself.
  changed.errors.interpolation = max(table.errors.interpolation, 10 * response.step());
  const auto shift_by = [&](const SparseSeries& error, double safety) {
    const double size = error.bound(0);
    if (!(size > 0)) return PhaseShift{};
    changed.rates = added(table.rates, error, response.step() / size);
    return response.to(changed, safety * size);
  };
  PhaseErrors errors{abs(shift_by(table.tail, cut_safety).at_end), {}};
  // Where the rates ripple, orbits between the nodes may miss by more than the last terms say.
  const double safety = pattern_safety / sqrt(1.0 * patterns) *
                        max(1, table.errors.measured / table.errors.interpolation);
  std::mt19937 draws;  // NOLINT(cert-msc*): The same table always gives the same estimate.
  for (int i = 0; i < patterns; ++i)
    errors.shifts.push_back(shift_by(with_random_signs(table.last_terms, draws), safety));
  for (const SparseSeries& alias : aliases_of(table.ripples))
    errors.shifts.push_back(shift_by(alias, 1));
  // The cuts in m, k and n all lower the rates.
  errors.shifts.push_back(shift_by(table.rates, table.errors.row_tail));
  return errors;
}

}  // namespace

double PhaseErrors::total() const {
  double sum = 0;
  for (const PhaseShift& shift : shifts) sum = std::hypot(sum, shift.at_end);
  return of_cut + sum;
}

template <class R>
PhaseErrors phase_errors(const Model<R>& model, const Plan<R>& plan, const Source<R>& asked) {
  return model.visit([&](const auto& table) { return errors_of(table, plan, asked); });
}

#define EMRI_INSTANTIATE(R) \
  template PhaseErrors phase_errors(const Model<R>&, const Plan<R>&, const Source<R>&);
EMRI_FOR_EACH_PRECISION(EMRI_INSTANTIATE)

}  // namespace emri
