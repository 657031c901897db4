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

/// An index into confusion_fits, with a fraction between two of them, or −1 for no confusion.
class ConfusionPlace {
 public:
  ConfusionPlace(double index = -1) : index_(index) {}  // NOLINT(google-explicit-constructor)
  /// Linear in the logarithm of the mission's length, and constant beyond the first and last fits.
  static ConfusionPlace after(double years);

  [[nodiscard]] Confusion fits() const;

  template <class Archive>
  friend void transfer(Archive& archive, ConfusionPlace& place) {
    archive(place.index_);
  }

 private:
  double index_;
};

struct NoiseModel {
  NoiseKind kind = NoiseKind::robson;
  ConfusionPlace confusion;
  std::shared_ptr<const NoiseCurve> curve;
};

/// S_n of one channel at each frequency. A curve is never extrapolated.
template <class R>
std::vector<R> noise_at(const NoiseModel& model, Response response, Convention convention,
                        int channel, const std::vector<R>& hertz, Simd simd);

}  // namespace emri
