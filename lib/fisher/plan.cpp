#include "fisher/plan.hpp"

#include <numeric>

#include "fisher/budget/budget.hpp"
#include "fisher/covariance.hpp"
#include "fisher/quadrature/beats.hpp"

namespace emri {
namespace {

/// A voice's share of the information may be this many times its share of the squared SNR.
/// Face-on, the orientation rests on the faintest voices, and their leverage is far greater.
double most_leverage(const Source<double>& source) {
  constexpr double usual = 300;
  constexpr double face_on = 3000;
  return usual + face_on * square(face_on_weight(source));
}

/// Half of the tolerance is for the voices that are dropped by their loudness alone.
double first_tolerance(const Plan<double>& plan) {
  return plan.observation.voice_tolerance / (2 * most_leverage(plan.source));
}

double sum_of(const std::vector<double>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0);
}

/// Which voices remain when the least are dropped, until their shares would exceed the tolerance.
std::vector<bool> all_but_the_least(const std::vector<double>& shares, double tolerance) {
  std::vector<std::size_t> order(shares.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t v) { return shares[v]; });
  std::vector<bool> kept(shares.size(), true);
  double dropped = 0;
  for (std::size_t i = 0; i + 1 < order.size() && (dropped += shares[order[i]]) <= tolerance; ++i)
    kept[order[i]] = false;
  return kept;
}

template <class V>
void keep_only(std::vector<V>& values, const std::vector<bool>& kept) {
  std::vector<V> remaining;
  for (std::size_t v = 0; v < kept.size(); ++v) {
    if (kept[v]) remaining.push_back(std::move(values[v]));
  }
  values = std::move(remaining);
}

double dropped_share(const std::vector<double>& shares, const std::vector<bool>& kept) {
  double sum = 0;
  for (std::size_t v = 0; v < kept.size(); ++v) sum += kept[v] ? 0 : shares[v];
  return sum;
}

void keep_voices(Plan<double>& plan, Derivatives<double>& derivatives,
                 const std::vector<bool>& kept) {
  keep_only(plan.voices, kept);
  for (auto& channel : derivatives.envelopes) {
    for (Envelope<double>& envelope : channel) keep_only(envelope, kept);
  }
}

/// The band reaches a little above the highest voice, at its highest.
void set_top_voice(Plan<double>& plan, const Phases<double>& phase_rate) {
  const double highest = std::ranges::max(voice_frequencies(plan.voices, phase_rate));
  plan.observation.top_voice = 1.02 * highest + 64 / plan.observation.duration();
}

/// The same for voices that are final.
void close_band(Plan<double>& plan, const Phases<double>& phase_rate) {
  set_top_voice(plan, phase_rate);
  check_band(plan.source, plan.observation);
}

/// Each voice's share of the raw power, at the moment when that share is largest. Many voices sound
/// only in the last hours, which no average over the observation would notice.
std::vector<double> peak_power_shares(const Polarisations<double>& z) {
  std::vector<double> shares(z.plus.size());
  std::vector<double> power(z.plus.size());
  for (std::size_t node = 0; node < z.plus[0].size(); ++node) {
    for (std::size_t v = 0; v < power.size(); ++v)
      power[v] = norm(z.plus[v][node]) + norm(z.cross[v][node]);
    const double total = sum_of(power);
    for (std::size_t v = 0; v < power.size(); ++v) shares[v] = max(shares[v], power[v] / total);
  }
  return shares;
}

/// Seen along the spin axis most voices vanish, but their derivatives in its direction do not. So
/// near it, each voice also counts with its share of the squared SNR from a little way off.
std::vector<double> shares_off_axis(const Model<double>& model, Plan<double> plan, Simd simd) {
  constexpr double near_axis = 0.05;
  if (wave_frame(plan.source).sine > near_axis) return std::vector<double>(plan.voices.size());
  plan.source.axis.theta += 3 * near_axis;
  std::vector<double> shares =
      by_voice(squared_snrs(plan, observe_quickly(model, plan, plan.source, simd), simd),
               plan.voices.size());
  const double total = sum_of(shares);
  for (double& share : shares) share /= total;
  return shares;
}

/// Leaves the plan with a few nodes on each panel, and a band that holds all its voices.
FullSignal<double> observe_roughly(const Model<double>& model, Plan<double>& rough, Simd simd) {
  rough.schedule.timeline.nodes = 4;
  FullSignal<double> full = observe_quickly(model, rough, rough.source, simd);
  set_top_voice(rough, full.phase_rate);
  // A noise curve need cover only the voices that will be kept.
  if (const auto& curve = rough.observation.noise.curve)
    rough.observation.top_voice = min(rough.observation.top_voice, exp(curve->log_hertz.back()));
  return full;
}

void drop_faint_voices(const Model<double>& model, Plan<double>& plan, bool is_final, Simd simd) {
  Plan<double> rough = plan;
  const FullSignal<double> full = observe_roughly(model, rough, simd);
  std::vector<double> of_nodes = squared_snrs(rough, full, simd);
  const std::vector<double> snr2 = by_voice(of_nodes, plan.voices.size());
  const std::vector<double> least_shares =
      is_final ? peak_power_shares(full.polarisations) : shares_off_axis(model, rough, simd);
  const auto is_side_band = [&](std::size_t v, ShapeAxis shape) {
    return plan.voices[v][shape == e_shape ? r_angle : theta_angle] != 0;
  };
  const double total = sum_of(snr2);
  if (!(total > 0)) throw Inaccurate("The source has no signal in the band.");
  OffCircle<double>& side_bands = plan.shares.side_bands = {};
  for (const ShapeAxis shape : {e_shape, tilt_shape}) {
    for (std::size_t v = 0; v < snr2.size(); ++v)
      side_bands[shape] += is_side_band(v, shape) ? snr2[v] / total : 0;
  }
  std::vector<double> shares(snr2.size());
  for (std::size_t v = 0; v < shares.size(); ++v) {
    shares[v] = max(snr2[v] / total, least_shares[v]);
    // All that is known of phi_r0 and phi_theta0 is in their side bands, however faint those are.
    for (const ShapeAxis shape : {e_shape, tilt_shape}) {
      if (!is_final && is_side_band(v, shape) && side_bands[shape] > 0)
        shares[v] = max(shares[v], snr2[v] / total / side_bands[shape]);
    }
  }
  const std::vector<bool> kept = all_but_the_least(
      shares, is_final ? plan.observation.voice_tolerance : first_tolerance(plan));
  plan.shares.left_out = dropped_share(shares, kept);
  for (double& share : of_nodes) share /= total;
  if (!is_final) plan.shares.overlap = overlap_of(rough, full.phase_rate, {of_nodes}, kept);
  keep_only(plan.voices, kept);
  plan.observation.top_voice = rough.observation.top_voice;
}

/// The most that some dropped voices know of any one parameter. `telling` is [parameter][voice].
double dropped_information(const Matrix<double>& telling, const std::vector<bool>& kept) {
  double most = 0;
  for (const std::vector<double>& shares : telling) most = max(most, dropped_share(shares, kept));
  return most;
}

/// Turns the plan's shares of the squared SNR into shares of the information. The voices that were
/// dropped for being faint are taken to be like the faintest that remain, but more telling.
void weigh_faint_voices(Plan<double>& plan, const std::vector<double>& loudness,
                        const Matrix<double>& telling) {
  constexpr double sampled_tolerances = 10;
  constexpr double more_telling = 3;
  const std::vector<bool> loud =
      all_but_the_least(loudness, sampled_tolerances * first_tolerance(plan));
  const double faint = dropped_share(loudness, loud);
  const double gain = faint > 0 ? more_telling * max(1, dropped_information(telling, loud) / faint)
                                : most_leverage(plan.source);
  plan.shares.left_out *= gain;
  plan.shares.overlap *= sqrt(gain);
}

template <class R>
Plan<R> first_plan(const Model<R>& model, const Problem<R>& problem) {
  Plan<R> plan = draft_plan(model, problem.source, problem.observation, coarse_grading);
  check_orientation(problem);
  return plan;
}

}  // namespace

double rough_snr(const Model<double>& model, const Problem<double>& problem, Simd simd) {
  Plan<double> plan = draft_plan(model, problem.source, problem.observation, coarse_grading);
  const FullSignal<double> full = observe_roughly(model, plan, simd);
  return sqrt(sum_of(squared_snrs(plan, full, simd)));
}

Plan<double> coarse_plan(const Model<double>& model, const Problem<double>& problem, Simd simd) {
  Plan<double> plan = first_plan(model, problem);
  if (plan.source.is_circular()) return plan;
  drop_faint_voices(model, plan, problem.free.empty(), simd);
  if (problem.free.empty()) close_band(plan, signal_of(model, plan).phase_rate);
  return plan;
}

void keep_loudest_voices(Plan<double>& plan, Derivatives<double>& derivatives,
                         const std::vector<double>& leverage) {
  constexpr double untried_information = 0.2;  // on all directions together
  keep_voices(plan, derivatives,
              all_but_the_least(by_voice(leverage, plan.voices.size()), untried_information));
}

std::vector<double> keep_informative_voices(Plan<double>& plan, Derivatives<double>& derivatives,
                                            const Problem<double>& problem, Simd simd) {
  const NodeMetric metric(plan, derivatives.phase_rate, simd);
  const Matrix<double> columns = metric.columns(derivatives);
  const Covariance covariance = covariance_of(products_of(columns, simd), problem);
  const Matrix<double> B = covariance.orthonormaliser();
  const std::size_t voices = plan.voices.size();
  std::vector<double> power = columns[distance_column(axes_of(problem))];
  std::vector<double> of_rows = leverages(columns, B, simd);
  const double snr2 = to_double(square(covariance.snr));
  for (std::size_t row = 0; row < of_rows.size(); ++row) {
    power[row] = square(power[row]) / snr2;
    of_rows[row] = max(of_rows[row], power[row]);
  }
  std::vector<double> shares = by_voice(metric.by_node(of_rows), voices);
  const std::vector<double> loudness = by_voice(metric.by_node(power), voices);
  const Matrix<double> at_nodes = metric.telling_shares(columns, B, simd);
  Matrix<double> telling{loudness};
  for (const std::vector<double>& of_nodes : at_nodes)
    telling.push_back(by_voice(of_nodes, voices));

  weigh_faint_voices(plan, loudness, telling);
  const std::vector<bool> kept = all_but_the_least(shares, plan.observation.voice_tolerance / 2);
  plan.shares.left_out += dropped_information(telling, kept);
  plan.shares.overlap += overlap_of(plan, derivatives.phase_rate, at_nodes, kept);
  keep_voices(plan, derivatives, kept);
  close_band(plan, derivatives.phase_rate);
  const double total = sum_of(shares);
  keep_only(shares, kept);
  for (double& share : shares) share /= total;
  return shares;
}

template <class R>
Plan<R> make_plan(const Model<R>& model, const Problem<R>& problem, Simd simd) {
  if constexpr (std::is_same_v<R, double>) {
    if (!problem.source.is_circular()) {
      Plan<R> plan = coarse_plan(model, problem, simd);
      if (!problem.free.empty()) {
        Derivatives<R> derivatives = exact_derivatives(model, plan, axes_of(problem), simd);
        keep_informative_voices(plan, derivatives, problem, simd);
      }
      return resolved(model, std::move(plan));
    }
  }
  return resolved(model, first_plan(model, problem));
}

#define EMRI_INSTANTIATE(R) template Plan<R> make_plan(const Model<R>&, const Problem<R>&, Simd);
EMRI_FOR_EACH_PRECISION(EMRI_INSTANTIATE)

}  // namespace emri
