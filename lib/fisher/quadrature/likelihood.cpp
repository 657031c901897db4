#include "fisher/quadrature/likelihood.hpp"

#include "fisher/plan.hpp"
#include "fisher/quadrature/quadrature.hpp"
#include "fisher/quadrature/rows.hpp"

namespace emri {
namespace {

/// The many voices of a source with side bands make do with the nodes that quadrature found enough.
Plan<double> checked_plan(const Model<double>& model, const Problem<double>& problem, Simd simd) {
  try {
    Plan<double> plan = by_quadrature(model, problem, simd).plan;
    return plan.source.is_circular() ? make_plan(model, problem, simd) : plan;
  } catch (const Inaccurate& error) {
    throw Inaccurate(std::string("The heterodyned likelihood does not hold for this source. ") +
                     error.what());
  }
}

/// Amplitudes need far fewer digits than phases, the more so as data and trials share them.
Model<double> with_fewer_terms(Model<double> model) {
  constexpr double floor = 1e-5;
  auto* const orbits = std::get_if<OrbitTable>(&model.table);
  if (orbits == nullptr) return model;
  AmplitudeTable table = *orbits->amplitudes;
  for (ModeSeries& mode : table.modes) mode.series = pruned(mode.series, floor);
  orbits->amplitudes = std::make_shared<const AmplitudeTable>(std::move(table));
  for (auto& harmonic : model.mixing.harmonics) harmonic.drop_last_terms_below(floor);
  return model;
}

}  // namespace

HeterodynedLikelihood::HeterodynedLikelihood(Model<double> model, const Problem<double>& problem,
                                             Simd simd)
    : model_(with_fewer_terms(std::move(model))),
      problem_(problem),
      plan_(checked_plan(model_, problem, simd)),
      simd_(simd),
      data_(plan_, whitened(plan_.source)) {}

std::vector<double> HeterodynedLikelihood::truth() const {
  const std::vector<double> all = parameter_values(plan_.source);
  std::vector<double> values;
  for (const Parameter p : free()) values.push_back(all[p]);
  return values;
}

Whitened HeterodynedLikelihood::whitened(const Source<double>& source) const {
  FullSignal<double> full = observe_quickly(model_, plan_, source, simd_);
  return {NodeMetric(plan_, full.phase_rate, simd_).column(full.signal.channels),
          std::move(full.signal.phase)};
}

/// The inspiral itself refuses a start outside its mesh or its table.
bool HeterodynedLikelihood::is_like_the_truth(const Source<double>& source) const {
  return source.r0 > 0 && source.e0 >= 0 && source.e0 <= max_eccentricity && source.x0 > -1 &&
         source.is_eccentric() == plan_.source.is_eccentric() &&
         source.is_inclined() == plan_.source.is_inclined();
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
  if (!is_like_the_truth(source)) return -infinity;
  const auto obstacle = obstacle_to([&] {
    check_spin_coverage(spins_of(model_), source);
    check_source(source);
    distance += data_.less(whitened(source)).square;
  });
  return obstacle ? -infinity : -distance / 2;
}

}  // namespace emri
