// The noise that a job has chosen: a formula or a user's curve, with or without confusion.
#pragma once

#include <memory>

#include "detector/noise_kernel.hpp"
#include "detector/response.hpp"

namespace emri {

enum class NoiseKind { robson, scird, curve };

/// A power spectral density of one channel, interpolated linearly in the logarithms.
struct NoiseCurve {
  std::vector<double> log_hertz;  // rising
  std::vector<double> log_noise;
};

struct NoiseModel {
  NoiseKind kind = NoiseKind::robson;
  int confusion = -1;  // an index into confusion_fits, or −1 for none
  std::shared_ptr<const NoiseCurve> curve;
};

/// The fit whose mission length is nearest, as a ratio.
int nearest_confusion_fit(double years);

/// S_n of one channel at each frequency. A curve is never extrapolated.
template <class R>
std::vector<R> noise_at(const NoiseModel& model, Response response, Convention convention,
                        int channel, const std::vector<R>& hertz, Simd simd);

}  // namespace emri
