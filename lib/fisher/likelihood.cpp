#include "fisher/likelihood.hpp"

#include "fisher/plan.hpp"
#include "fisher/quadrature.hpp"
#include "fisher/rows.hpp"

namespace emri {
namespace {

/// The most that a voice may slip against the data within one set of nodes.
constexpr double most_slip = 6;
/// A panel that needs more pieces than this has slipped by hundreds of cycles, and its overlap with
/// the data is taken as zero. Such a source is far from any peak.
constexpr int most_pieces = 256;

}  // namespace

HeterodynedLikelihood::HeterodynedLikelihood(Model<double> model, const Problem<double>& problem,
                                             Simd simd)
    : model_(std::move(model)),
      problem_(problem),
      plan_(make_plan(model_, problem, simd)),
      simd_(simd),
      grid_(plan_.schedule.timeline.nodes, 1.0),
      weights_(node_weights(plan_.schedule.timeline)),
      data_(whitened(plan_.source)) {
  for (int j = 0; j < grid_.size(); ++j) rule_.push_back(grid_.weight(j));
  try {
    forecast_by_quadrature(model_, problem, simd);
  } catch (const Inaccurate& error) {
    throw Inaccurate(std::string("The heterodyned likelihood does not hold for this source. ") +
                     error.what());
  }
}

std::vector<double> HeterodynedLikelihood::truth() const {
  const std::vector<double> all = parameter_values(plan_.source);
  std::vector<double> values;
  for (const Parameter p : free()) values.push_back(all[p]);
  return values;
}

Signal<double> HeterodynedLikelihood::whitened(const Source<double>& source) const {
  FullSignal<double> full = observe(model_, plan_, source);
  const std::vector<double> hertz = voice_frequencies(plan_.voices, full.phase_rate);
  const Matrix<double> noise = noise_near(plan_, hertz, simd_);
  const Interval<double> band = band_of(plan_.source, plan_.observation);
  for (std::size_t c = 0; c < noise.size(); ++c) {
    for (std::size_t i = 0; i < hertz.size(); ++i) {
      Complex<double>& z = full.signal.channels[c][i / weights_.size()][i % weights_.size()];
      z = z * (band.contains(hertz[i]) ? 1 / sqrt(noise[c][i]) : 0);
    }
  }
  return std::move(full.signal);
}

double HeterodynedLikelihood::distance_on(int panel, const Signal<double>& trial,
                                          const Phases<double>& lead) const {
  const int n = grid_.size();
  std::vector<double> slip(n);
  double distance = 0;
  std::vector<Complex<double>> overlap(n);
  for (std::size_t v = 0; v < plan_.voices.size(); ++v) {
    double travel = 0;
    for (int j = 0; j < n; ++j) {
      slip[j] = lead.of(plan_.voices[v], panel * n + j);
      if (j > 0) travel += abs(slip[j] - slip[j - 1]);
    }
    const double pieces = std::ceil(travel / most_slip);
    for (int j = 0; j < n; ++j) {
      const int node = panel * n + j;
      const Complex<double> turn = cis(-slip[j]);
      overlap[j] = {};
      for (std::size_t c = 0; c < data_.channels.size(); ++c) {
        const Complex<double>& u = trial.channels[c][v][node];
        const Complex<double>& u0 = data_.channels[c][v][node];
        distance += weights_[node] * (pieces <= 1 ? norm(u * turn - u0) : norm(u) + norm(u0));
        overlap[j] += u * conj(u0) * (weights_[node] / rule_[j]);
      }
    }
    if (pieces <= 1 || pieces > most_pieces) continue;
    const auto overlap_series = grid_.fit(overlap);
    const auto slip_series = grid_.fit(slip);
    for (int i = 0; i < static_cast<int>(pieces) * n; ++i) {
      const int piece = i / n;
      const std::vector<double> basis =
          chebyshev_basis((2 * piece + 1 + grid_.node(i % n)) / pieces - 1, n);
      distance -= 2 * rule_[i % n] / pieces *
                  (combine(overlap_series, basis) * cis(-combine(slip_series, basis))).re;
    }
  }
  return distance;
}

/// An eccentric inspiral sees to that itself.
bool HeterodynedLikelihood::is_within_mesh(const Source<double>& source) const {
  if (model_.is_eccentric()) return source.e0 >= 0 && source.e0 <= max_eccentricity;
  const RadialMesh<double>& mesh = plan_.schedule.mesh;
  return source.r0 > plan_.schedule.r_end && source.r0 <= mesh.isco + exp(mesh.edges.back());
}

double HeterodynedLikelihood::operator()(const std::vector<double>& values) const {
  const std::vector<double> centre = truth();
  if (values.size() != centre.size() || !(largest(values) < infinity)) {
    throw BadInput("The likelihood needs one finite value for each of its " +
                   std::to_string(centre.size()) + " parameters.");
  }
  Source<double> source = plan_.source;
  double distance = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    displace(source, {free()[i], false}, values[i] - centre[i]);
    if (const double prior = problem_.priors[free()[i]]; prior > 0)
      distance += square((values[i] - centre[i]) / prior);
  }
  if (!is_within_mesh(source)) return -infinity;
  try {
    check_spin_coverage(
        model_.is_eccentric() ? model_.eccentric.chart.spins : model_.table.domain.spins,
        source.spin);
    check_source(source);
    const Signal<double> trial = whitened(source);
    Phases<double> lead = trial.phase;
    for (std::size_t node = 0; node < lead.size(); ++node) {
      lead.azimuthal[node] -= data_.phase.azimuthal[node];
      if (!lead.radial.empty()) lead.radial[node] -= data_.phase.radial[node];
    }
    for (int panel = 0; panel < plan_.schedule.timeline.panels(); ++panel)
      distance += distance_on(panel, trial, lead);
  } catch (const BadInput&) {
    return -infinity;
  } catch (const Inaccurate&) {
    return -infinity;
  }
  return -distance / 2;
}

}  // namespace emri
