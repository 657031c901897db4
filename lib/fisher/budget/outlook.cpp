#include "fisher/budget/outlook.hpp"

#include <numeric>

#include "detector/degrees.hpp"
#include "detector/inner_product.hpp"
#include "fisher/budget/budget.hpp"

namespace emri {
namespace {

/// The rows of some places in [voice][node], in all channels, each times its factor.
Matrix<double> rows_at(const Heard& heard, const std::vector<std::size_t>& places,
                       const std::vector<double>& factors) {
  const std::size_t channel_rows = 2 * heard.metric.hertz().size();
  Matrix<double> chosen;
  for (const std::vector<double>& column : heard.columns) {
    auto to = chosen.emplace_back(2 * places.size() * (column.size() / channel_rows)).begin();
    for (std::size_t first = 0; first < column.size(); first += channel_rows) {
      for (std::size_t i = 0; i < places.size(); ++i) {
        *to++ = column[first + 2 * places[i]] * factors[i];
        *to++ = column[first + 2 * places[i] + 1] * factors[i];
      }
    }
  }
  return chosen;
}

/// A sum over orders whose terms do not yet fall is taken to fall this slowly.
constexpr double slowest_fall = 0.9;
/// The ratio of successive orders depends on the line of sight, and a higher degree changes the
/// lower orders too.
constexpr double waveform_tail_safety = 3;

/// The voices that wind lmax times an orbit have the highest degree alone. Their shares of the
/// information on a parameter, each continued as a geometric series, are those of the degrees
/// beyond.
template <class R>
double waveform_tail(const Plan<R>& plan, const Heard& heard, Simd simd) {
  const int lmax = plan.observation.lmax;
  const std::size_t nodes = plan.schedule.timeline.size();
  const std::vector<double>& all = heard.metric.hertz();
  std::vector<std::size_t> places;
  std::vector<double> hertz;
  for (std::size_t i = 0; i < all.size(); ++i) {
    const Voice& voice = plan.voices[i / nodes];
    if (std::abs(voice.m + voice.k) != lmax) continue;
    places.push_back(i);
    hertz.push_back(all[i]);
  }
  if (places.empty()) return 0;
  std::vector<double> factors = next_order_ratios(
      rounded(plan.observation), to_double(plan.source.mass_seconds()), lmax, hertz);
  for (double& ratio : factors) ratio = sqrt(ratio / (1 - min(ratio, slowest_fall)));
  double share = 0;
  for (const std::vector<double>& direction : telling_directions(
           rows_at(heard, places, factors), heard.covariance.orthonormaliser(), simd))
    share = max(share, dot_product(direction, direction));
  return waveform_tail_safety * (sqrt(1 + share) - 1);
}

/// Face-on, the higher orders vanish. The higher degrees then show in the order 2, in amplitude and
/// not in power.
template <class R>
double face_on_tail(const Plan<R>& plan) {
  constexpr double beyond_the_quadrupole = 1;
  constexpr double fall = 0.21;  // with each degree
  return beyond_the_quadrupole * face_on_weight(plan.source) *
         power(fall, plan.observation.lmax - lowest_degree);
}

/// The rows under the source's own taper get the weight that a short one would add.
template <class R>
void add_short_taper(Outlook& outlook, const Problem<R>& problem, const Plan<R>& plan,
                     const Heard& heard, Simd simd) {
  const Timeline<R>& timeline = plan.schedule.timeline;
  const double duration = to_double(timeline.duration());
  const Timeline<double> own{{duration}, 0, to_double(timeline.fall)};
  const Timeline<double> brief{
      {duration}, 0, to_double(short_taper(plan.source, plan.schedule.r_end, timeline.duration()))};
  if (!(brief.fall < 0.999 * own.fall)) return;
  const std::vector<double> times = node_times(timeline, 1.0);
  std::vector<double> gains;
  for (const double time : times)
    gains.push_back(time > duration - own.fall ? square(brief.window(time) / own.window(time)) - 1
                                               : 0);
  std::vector<std::size_t> places;
  std::vector<double> factors;
  for (std::size_t i = 0; i < heard.metric.hertz().size(); ++i) {
    if (!(gains[i % times.size()] > 0)) continue;
    places.push_back(i);
    factors.push_back(sqrt(gains[i % times.size()]));
  }
  if (places.empty()) return;
  Matrix<Ball> products = products_of(rows_at(heard, places, factors), simd);
  add_to(products, heard.products);
  const Covariance covariance = covariance_of(products, problem);
  outlook.short_taper = brief.fall;
  for (std::size_t i = 0; i < problem.free.size(); ++i)
    outlook.taper_gains[problem.free[i]] =
        sqrt(to_double(covariance.matrix()[i][i] / heard.covariance.matrix()[i][i]));
}

/// As if the signal had been as loud before as it is in the first part of the timeline.
template <class R>
double lost_share(const Plan<R>& plan, const std::vector<double>& signal) {
  constexpr double first_part = 0.3;
  const Timeline<R>& timeline = plan.schedule.timeline;
  const std::vector<double> times = node_times(timeline, 1.0);
  const std::vector<double> weights = node_weights(timeline);
  const auto early = static_cast<std::size_t>(
      std::ranges::lower_bound(times, first_part * to_double(timeline.duration())) - times.begin());
  double power = 0;
  for (std::size_t row = 0; row < signal.size(); ++row)
    power += row / 2 % times.size() < early ? square(signal[row]) : 0;
  const auto first = std::span(weights).first(early);
  const double lost = plan.delay * power / std::reduce(first.begin(), first.end());
  return lost / (lost + dot_product(signal, signal));
}

}  // namespace

template <class R>
Outlook outlook_of(const Problem<R>& problem, const Plan<R>& plan, const Heard& heard, Simd simd) {
  Outlook outlook{.waveform_tail = waveform_tail(plan, heard, simd) + face_on_tail(plan),
                  .delay = plan.delay};
  add_short_taper(outlook, problem, plan, heard, simd);
  if (plan.delay > 0)
    outlook.lost_share = lost_share(plan, heard.columns[distance_column(axes_of(problem))]);
  return outlook;
}

#define EMRI_INSTANTIATE(R) \
  template Outlook outlook_of(const Problem<R>&, const Plan<R>&, const Heard&, Simd);
EMRI_FOR_EACH_PRECISION(EMRI_INSTANTIATE)

}  // namespace emri
