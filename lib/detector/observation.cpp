#include "detector/observation.hpp"

#include <fmt/core.h>

#include "numeric/linear/fourier.hpp"

#include "support/reasons.hpp"

namespace emri {

template <class R>
void check_band(const Source<R>& source, const Observation<R>& observation) {
  const Interval<R> exact = band_of(source, observation);
  const Interval<double> band{to_double(exact.low), to_double(exact.high)};
  const NoiseModel& noise = observation.noise;
  if (!((band.high - band.low) * to_double(observation.duration()) >= 16)) {
    throw BadInput((band.high > band.low ? too_short : out_of_band)
                       .with(fmt::format("The band from {:g} Hz up to {:g} Hz, the lower of "
                                         "--f-max and the source's top harmonic, "
                                         "is empty or has under 16 frequency bins. Lower --f-min "
                                         "or the mass, or observe for longer.",
                                         band.low, band.high)));
  }
  if (noise.kind != NoiseKind::curve) return;
  const std::vector<double>& x = noise.curve->log_hertz;
  if (log(band.low) < x.front() - 1e-13 || log(band.high) > x.back() + 1e-13) {
    throw BadInput(fmt::format(
        "The noise curve covers {:g} to {:g} Hz, but this source needs {:g} to {:g} Hz. It is not "
        "extrapolated: extend it, or narrow the band with --f-min and --f-max.",
        exp(x.front()), exp(x.back()), band.low, band.high));
  }
}

std::size_t transform_length(double hertz, double seconds) {
  const double nyquist = 2 * hertz * seconds;
  if (!(nyquist < 1e13)) {
    throw BadInput(
        fmt::format("This signal needs {:.2g} samples, far too many for memory.", nyquist));
  }
  return fast_fourier_length(static_cast<std::size_t>(max(1.04 * nyquist, nyquist + 16384)));
}

#define EMRI_INSTANTIATE(R) template void check_band(const Source<R>&, const Observation<R>&);
EMRI_FOR_EACH_PRECISION(EMRI_INSTANTIATE)

}  // namespace emri
