#include "detector/noise.hpp"

namespace emri {
namespace {

NoiseFormula formula_of(const NoiseModel& model, Response response, int channel) {
  const Confusion confusion = model.confusion.fits();
  if (model.kind == NoiseKind::curve) return {Instrument::none, confusion};
  if (response == Response::long_wavelength) {
    return {model.kind == NoiseKind::scird ? Instrument::scird : Instrument::robson, confusion};
  }
  // T is blind at the low frequencies of the Galaxy.
  if (channel == t_channel) return {Instrument::tdi_t, {}};
  return {Instrument::tdi_a_e, confusion};
}

template <class R>
R interpolated(const NoiseCurve& curve, const R& hertz) {
  const std::vector<double>& x = curve.log_hertz;
  const R u = log(hertz);
  if (u < x.front() - 1e-12 || u > x.back() + 1e-12) {
    throw BadInput("A frequency lies outside the noise curve.");
  }
  const auto i = std::upper_bound(x.begin() + 1, x.end() - 1, to_double(u)) - x.begin();
  const Interval<double> y{curve.log_noise[i - 1], curve.log_noise[i]};
  return exp(y.from_unit(Interval<double>{x[i - 1], x[i]}.to_unit(u)));
}

}  // namespace

ConfusionPlace ConfusionPlace::after(double years) {
  // Each fit is for twice the time of the one before.
  return std::clamp(std::log2(years / confusion_fits[0].years), 0.0, confusion_fits.size() - 1.0);
}

Confusion ConfusionPlace::fits() const {
  if (index_ < 0) return {};
  const int whole = static_cast<int>(index_);
  return {&confusion_fits.at(whole), index_ - whole};
}

template <class R>
std::vector<R> noise_at(const NoiseModel& model, Response response, Convention convention,
                        int channel, const std::vector<R>& hertz, Simd simd) {
  const NoiseFormula formula = formula_of(model, response, channel);
  std::vector<R> noise(hertz.size());
  if constexpr (std::is_same_v<R, double>) {
    dispatch(simd, [&](auto width) {
      noise_kernel<width()>(formula, hertz.data(), hertz.size(), noise.data());
    });
  } else {
    for (std::size_t i = 0; i < hertz.size(); ++i) noise[i] = channel_noise(formula, hertz[i]);
  }
  // The paper applies antenna patterns without their √3/2 to the sky-averaged curve: 0.75, not 0.3.
  const double factor = convention == Convention::paper ? 2.5 : 1;
  for (std::size_t i = 0; i < hertz.size(); ++i) {
    if (model.kind == NoiseKind::curve) noise[i] += interpolated(*model.curve, hertz[i]);
    noise[i] = factor * noise[i];
  }
  return noise;
}

#define EMRI_INSTANTIATE(R)                                                      \
  template std::vector<R> noise_at(const NoiseModel&, Response, Convention, int, \
                                   const std::vector<R>&, Simd);
EMRI_FOR_EACH_PRECISION(EMRI_INSTANTIATE)

}  // namespace emri
