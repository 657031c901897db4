// The definition of exact_derivatives. It is slow to compile, so each precision has its own file.
#pragma once

#include "fisher/derivatives.hpp"
#include "numeric/tangent.hpp"

namespace emri {

// The signal is proportional to 1/D, so ln_D needs no slot. At many digits all orbits are circles.
template <class R>
using Gradient =
    Dual<R,
         Tangent<R, (std::is_same_v<R, double> ? parameter_count : circular_parameter_count) - 1>>;

/// `observe`, for each precision as fast as it can be.
FullSignal<Gradient<double>> observe_gradient(const Model<double>& model, const Plan<double>& plan,
                                              const Source<Gradient<double>>& source, Simd simd);
FullSignal<Gradient<BigFloat>> observe_gradient(const Model<BigFloat>& model,
                                                const Plan<BigFloat>& plan,
                                                const Source<Gradient<BigFloat>>& source,
                                                Simd simd);

template <class R>
Derivatives<R> exact_derivatives(const Model<R>& model, const Plan<R>& plan,
                                 const std::vector<Axis>& axes, Simd simd) {
  using T = Gradient<R>;
  const auto slot = [](Parameter p) { return p < ln_D ? p : p - 1; };
  Source<T> source = converted(plan.source, [](const R& x) { return T(x); });
  for (const Axis& axis : axes) {
    if (axis.parameter == ln_D) continue;
    T amount(like(plan.source.spin, 0));
    amount.slope.of.set(slot(axis.parameter), R(1.0));
    displace(source, axis, amount);
  }
  const FullSignal<T> full = observe_gradient(model, plan, source, simd);
  const Signal<T>& signal = full.signal;

  const auto value = [](const T& x) { return x.value; };
  Derivatives<R> result{mapped(signal.phase, value),
                        mapped(full.phase_rate, value),
                        Matrix<Envelope<R>>(signal.channels.size()),
                        {},
                        signal.t_end.value};
  for (const Axis& axis : axes) {
    const bool distance = axis.parameter == ln_D;
    const int i = slot(axis.parameter);
    result.t_end_gradient.push_back(distance ? R(0.0) : signal.t_end.slope.of[i]);
    const Phases<R> lead = mapped(signal.phase, [&](const T& x) { return R(x.slope.of[i]); });
    for (std::size_t c = 0; c < signal.channels.size(); ++c) {
      Envelope<R>& envelope = result.envelopes[c].emplace_back();
      for (const std::vector<Complex<T>>& harmonic : signal.channels[c]) {
        std::vector<Complex<R>>& values = envelope.emplace_back();
        const Voice& voice = plan.voices[envelope.size() - 1];
        values.resize(harmonic.size());
        for (std::size_t node = 0; node < harmonic.size(); ++node) {
          const auto& [re, im] = harmonic[node];
          const Complex<R> z{re.value, im.value};
          const Complex<R> dz{re.slope.of[i], im.slope.of[i]};
          values[node] = distance ? -z : dz - times_i(z) * lead.of(voice, node);
        }
      }
    }
  }
  return result;
}

}  // namespace emri
