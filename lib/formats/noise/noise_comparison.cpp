#include "formats/noise/noise_comparison.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

namespace emri {
namespace {

constexpr Interval<double> signal_band{1e-3, 2e-2};
constexpr int band_samples = 32;
/// Shapes are compared below the first null of TDI, at 30 mHz.
constexpr Interval<double> shape_band{3e-4, 2e-2};
constexpr std::size_t fewest_shape_points = 4;
/// Of the largest to the least ratio between two curves of one shape.
constexpr double same_curve_spread = 1.02;
/// Codes differ in the instrument's noise, and may add the Galaxy's.
constexpr double same_tdi_spread = 10;

double log_noise_at(const NoiseCurve& curve, double log_hertz) {
  const std::vector<double>& x = curve.log_hertz;
  const auto i = std::upper_bound(x.begin() + 1, x.end() - 1, log_hertz) - x.begin();
  return std::lerp(curve.log_noise[i - 1], curve.log_noise[i],
                   (log_hertz - x[i - 1]) / (x[i] - x[i - 1]));
}

/// The ratio of a curve to a model, if it is within `spread` at all its points in the band.
std::optional<double> constant_ratio(const NoiseCurve& curve, double spread,
                                     const std::function<double(double)>& model) {
  std::vector<double> ratios;
  std::vector<double> hertz;
  for (std::size_t i = 0; i < curve.log_hertz.size(); ++i) {
    const double f = std::exp(curve.log_hertz[i]);
    if (!shape_band.contains(f)) continue;
    hertz.push_back(f);
    ratios.push_back(std::exp(curve.log_noise[i]) / model(f));
  }
  // Any two curves are alike over less than a decade.
  if (ratios.size() < fewest_shape_points || hertz.back() < 10 * hertz[0]) return std::nullopt;
  std::ranges::sort(ratios);
  if (!(ratios.back() <= spread * ratios[0])) return std::nullopt;
  return ratios[ratios.size() / 2];
}

}  // namespace

RatiosToLisa ratios_to_lisa(const NoiseCurve& curve, double hertz_per_unit) {
  Interval<double> range{curve.log_hertz.front(), curve.log_hertz.back()};
  const Interval<double> shared{std::max(range.low, std::log(signal_band.low / hertz_per_unit)),
                                std::min(range.high, std::log(signal_band.high / hertz_per_unit))};
  if (shared.low < shared.high) range = shared;
  std::vector<std::pair<double, double>> samples;  // of the ratio, and the frequency
  for (int i = 0; i <= band_samples; ++i) {
    const double x = std::lerp(range.low, range.high, static_cast<double>(i) / band_samples);
    const double f = hertz_per_unit * std::exp(x);
    samples.emplace_back(std::exp(log_noise_at(curve, x)) / instrument_noise(Instrument::robson, f),
                         f);
  }
  const double slope = std::log(samples.back().first / samples[0].first) / (range.high - range.low);
  std::ranges::sort(samples);
  return {samples[band_samples / 2].first, samples[0].first, samples[0].second, slope};
}

std::optional<KnownMultiple> known_multiple(const NoiseCurve& curve) {
  for (const auto& [name, instrument] :
       {std::pair{"robson", Instrument::robson}, {"scird", Instrument::scird}}) {
    for (int fit = -1; fit < static_cast<int>(confusion_fits.size()); ++fit) {
      const NoiseFormula formula{instrument, ConfusionPlace(fit).fits()};
      const auto model = [&](double f) { return channel_noise(formula, f); };
      if (const auto factor = constant_ratio(curve, same_curve_spread, model))
        return KnownMultiple{name, *factor};
    }
  }
  return std::nullopt;
}

bool is_tdi_noise(const NoiseCurve& curve) {
  // In fractional frequency, TDI's transfer function is x² sin²x, and its second generation has
  // sin²2x more, for x = 2πfL.
  return std::ranges::any_of(std::array{false, true}, [&](bool is_second) {
    const auto model = [&](double f) {
      const double x = 2 * pi_like(f) * f * arm_seconds(f);
      return square(x * std::sin(x) * (is_second ? std::sin(2 * x) : 1)) *
             instrument_noise(Instrument::tdi_a_e, f);
    };
    return constant_ratio(curve, same_tdi_spread, model).has_value();
  });
}

}  // namespace emri
