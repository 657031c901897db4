#include "jobs/waveform/strain.hpp"

#include "detector/fading.hpp"
#include "waveform/barycentre.hpp"
#include "waveform/complex_synthesis.hpp"

namespace emri {

void sample_strain(const Model<double>& model, Plan<double> draft, double interval, double taper,
                   std::span<std::complex<double>> strain,
                   const std::function<bool()>& interrupted) {
  const auto heed = [&] {
    if (interrupted()) throw Stopped("The generator was interrupted.");
  };
  const std::vector<double> factors = draft.source.is_circular()
                                          ? std::vector(draft.voices.size(), 1.0)
                                          : fade_voices(model, draft);
  const Plan<double> plan = resolved(model, std::move(draft));
  heed();
  FullSignal<double> full = observe_quickly(model, plan, plan.source, chosen_simd());
  Polarisations<double> z = in_ecliptic_basis(std::move(full.polarisations), plan.source);
  for (std::size_t v = 0; v < factors.size(); ++v) {
    for (Complex<double>& plus : z.plus[v]) plus = plus * factors[v];
    for (Complex<double>& cross : z.cross[v]) cross = cross * -factors[v];
  }

  // A plan may run on past the final gap. But where a source ends must not depend on the duration.
  const double end = full.path.t_end;
  const auto heard =
      static_cast<std::size_t>(min(static_cast<double>(strain.size()), end / interval + 1));
  // The orbit's own phases, which have no Doppler term.
  synthesise_complex(carrier_of(plan, gathered(full.path.angles, &Rotation<double>::phase)),
                     std::move(z.plus), std::move(z.cross), interval, strain.first(heard),
                     chosen_simd(), heed);
  std::fill(strain.begin() + static_cast<std::ptrdiff_t>(heard), strain.end(), 0.0);
  for (std::size_t j = heard; taper > 0 && j-- > 0;) {
    const double x = (end - interval * static_cast<double>(j)) / taper;
    if (x >= 1) break;
    strain[j] *= tapered(x);
  }
}

}  // namespace emri
