#include "fisher/quadrature/likelihood.hpp"

#include "fisher/plan.hpp"
#include "fisher/quadrature/quadrature.hpp"
#include "fisher/quadrature/rows.hpp"
#include "fisher/quadrature/trials.hpp"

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
std::vector<Model<double>> with_fewer_terms(std::vector<Model<double>> models) {
  constexpr double floor = 1e-5;
  for (Model<double>& model : models) {
    auto* const orbits = std::get_if<OrbitTable>(&model.table);
    if (orbits == nullptr) continue;
    AmplitudeTable table = *orbits->amplitudes;
    for (ModeSeries& mode : table.modes) mode.series = pruned(mode.series, floor);
    orbits->amplitudes = std::make_shared<const AmplitudeTable>(std::move(table));
    for (auto& harmonic : model.mixing.harmonics) harmonic.drop_last_terms_below(floor);
  }
  return models;
}

struct Lifetime {
  double seconds;  // down to the inner edge of the mesh
  double last;     // those of them that are inside the final gap
};

/// The plan's source keeps the mesh of the truth, unless it starts outside that.
Lifetime fit_mesh(const Model<double>& model, Plan<double>& plan) {
  const Source<double>& source = plan.source;
  return model.visit([&](const auto& table) {
    const auto curve = curve_of(table, source.spin, source.sigma());
    RadialMesh<double>& mesh = plan.schedule.mesh;
    if (log(source.r0 - curve.separatrix_at(source.off_circle())) > mesh.edges.back())
      mesh = trial_schedule(model, source, plan.observation.duration()).mesh;
    const Inspiral<double> inspiral(curve, source, mesh);
    return Lifetime{inspiral.lifetime(), inspiral.time_left(log(final_gap(source)))};
  });
}

/// With further edges, so that its panels also shrink towards a trial's plunge, and one ends there.
Timeline<double> graded_towards(Timeline<double> timeline, const Lifetime& lifetime) {
  std::vector<double>& edges = timeline.edges;
  auto at = std::ranges::lower_bound(edges, lifetime.seconds);
  if (*at > lifetime.seconds) at = edges.insert(at, lifetime.seconds);
  while (at != edges.begin()) {
    const double room = *at - at[-1];
    const double length = coarse_grading.reach * (lifetime.seconds - *at + lifetime.last / 4);
    at = length >= room ? at - 1 : edges.insert(at, *at - min(length, room / 2));
  }
  return timeline;
}

}  // namespace

HeterodynedLikelihood::HeterodynedLikelihood(std::vector<Model<double>> models,
                                             const Problem<double>& problem, Simd simd)
    : models_(with_fewer_terms(std::move(models))),
      problem_(problem),
      simd_(simd),
      plan_(checked_plan(models_.front(), problem, simd)),
      trials_(trial_plan(models_.back(), problem, plan_)),
      data_(data_on(plan_.schedule.timeline)) {}

std::vector<double> HeterodynedLikelihood::truth() const {
  const std::vector<double> all = parameter_values(plan_.source);
  std::vector<double> values;
  for (const Parameter p : free()) values.push_back(all[p]);
  return values;
}

HeterodynedLikelihood::Data HeterodynedLikelihood::data_on(const Timeline<double>& timeline) const {
  Plan<double> plan = plan_;
  plan.schedule.timeline = timeline;
  FullSignal<double> full = observe_quickly(models_.front(), plan, plan.source, simd_);
  std::vector<double> rows = NodeMetric(plan, full.phase_rate, simd_).column(full.signal.channels);
  double unshared = 0;
  if (trials_.voices != plan_.voices) {
    unshared = dot_product(rows, rows);
    plan.voices = trials_.voices;
    rows = NodeMetric(plan, full.phase_rate, simd_)
               .column(on_voices(full.signal.channels, plan_.voices, plan.voices));
    unshared -= dot_product(rows, rows);
  }
  return {{plan, {std::move(rows), std::move(full.signal.phase)}}, unshared};
}

double HeterodynedLikelihood::squared_distance(const Source<double>& source) const {
  const Model<double>& model = models_.back();
  check_spin_coverage(spins_of(model), source);
  check_trial(source, trials_.source);
  Plan<double> plan = trials_;
  plan.source = source;
  const Lifetime lifetime = fit_mesh(model, plan);
  Timeline<double>& timeline = plan.schedule.timeline;
  std::optional<Data> regraded;
  if (lifetime.seconds < timeline.duration())
    regraded = data_on(timeline = graded_towards(timeline, lifetime));
  const Data& data = regraded ? *regraded : data_;

  Plan<double> heard = plan;
  heard.schedule.timeline = panels_until(timeline, lifetime.seconds);
  FullSignal<double> full = observe_quickly(model, heard, source, simd_);
  for (Envelope<double>& channel : full.signal.channels) pad(channel, timeline.size());
  pad(full.signal.phase, data.shared.data().phase);
  for (std::vector<double>& rate : full.phase_rate.angles) {
    if (!rate.empty()) rate.resize(timeline.size(), rate.back());
  }
  const Whitened trial{NodeMetric(plan, full.phase_rate, simd_).column(full.signal.channels),
                       std::move(full.signal.phase)};
  return data.shared.less(trial).square + data.unshared_square;
}

double HeterodynedLikelihood::operator()(const std::vector<double>& values) const {
  const std::vector<double> centre = truth();
  if (values.size() != centre.size() || !(largest(values) < infinity)) {
    throw BadInput("The likelihood needs one finite value for each of its " +
                   std::to_string(centre.size()) + " parameters.");
  }
  Source<double> source = trials_.source;
  double distance = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    displace(source, {free()[i], false}, values[i] - centre[i]);
    if (const double prior = problem_.priors[free()[i]]; prior > 0)
      distance += square((values[i] - centre[i]) / prior);
  }
  const auto obstacle = obstacle_to([&] { distance += squared_distance(source); });
  return obstacle ? -infinity : -distance / 2;
}

}  // namespace emri
