// The definition of exact_derivatives. It is slow to compile, so each precision has its own file.
#pragma once

#include <optional>

#include "fisher/derivatives/derivatives.hpp"
#include "numeric/arithmetic/tangent.hpp"

namespace emri {

/// The derivatives that one pass carries. Those of an equatorial source fit: ln_D needs none, since
/// the signal is proportional to 1/D, and at many digits all orbits are circles.
template <class R>
inline constexpr int gradient_slots = std::is_same_v<R, double> ? 12 : 10;

template <class R>
using Gradient = Dual<R, Tangent<R, gradient_slots<R>>>;

/// `observe`, for each precision as fast as it can be.
FullSignal<Gradient<double>> observe_gradient(const Model<double>& model, const Plan<double>& plan,
                                              const Source<Gradient<double>>& source, Simd simd);
FullSignal<Gradient<BigFloat>> observe_gradient(const Model<BigFloat>& model,
                                                const Plan<BigFloat>& plan,
                                                const Source<Gradient<BigFloat>>& source,
                                                Simd simd);

/// Adds ∂z − iz ∂Φ of one channel from each slot, or else −z, the derivative in ln D.
template <class R>
void add_derivatives(std::vector<Envelope<R>>& envelopes, const Signal<Gradient<R>>& signal,
                     const Voices& voices, std::size_t channel,
                     const std::vector<std::optional<int>>& slots) {
  std::vector<Phases<R>> leads;
  for (const std::optional<int> slot : slots) {
    leads.push_back(mapped(signal.phase,
                           [&](const Gradient<R>& x) { return R(x.slope.of[slot.value_or(0)]); }));
    envelopes.emplace_back(voices.size());
  }
  const std::span<Envelope<R>> added = std::span(envelopes).last(slots.size());
  for (std::size_t v = 0; v < voices.size(); ++v) {
    for (std::size_t k = 0; k < slots.size(); ++k) {
      const int i = slots[k].value_or(0);
      added[k][v].resize(leads[k].size());
      for (std::size_t node = 0; node < leads[k].size(); ++node) {
        const auto& [re, im] = signal.channels[channel][v][node];
        const Complex<R> z{re.value, im.value};
        const Complex<R> dz{re.slope.of[i], im.slope.of[i]};
        added[k][v][node] = slots[k] ? dz - times_i(z) * leads[k].of(voices[v], node) : -z;
      }
    }
  }
}

template <class R>
Derivatives<R> exact_derivatives(const Model<R>& model, const Plan<R>& plan,
                                 const std::vector<Axis>& axes, Simd simd) {
  using T = Gradient<R>;
  Derivatives<R> result{};
  result.envelopes.resize(channel_count(plan.observation.response));
  for (auto axis = axes.begin(); axis != axes.end();) {
    Source<T> source = converted(plan.source, [](const R& x) { return T(x); });
    std::vector<std::optional<int>> slots;
    for (int used = 0; axis != axes.end() && (used < gradient_slots<R> || axis->parameter == ln_D);
         ++axis) {
      slots.emplace_back();
      if (axis->parameter == ln_D) continue;
      T amount(like(plan.source.spin, 0));
      amount.slope.of.set(used, R(1.0));
      displace(source, *axis, amount);
      slots.back() = used++;
    }
    const FullSignal<T> full = observe_gradient(model, plan, source, simd);
    const auto value = [](const T& x) { return x.value; };
    result.phase = mapped(full.signal.phase, value);
    result.phase_rate = mapped(full.phase_rate, value);
    result.t_end = full.signal.t_end.value;
    for (const std::optional<int> slot : slots)
      result.t_end_gradient.push_back(slot ? full.signal.t_end.slope.of[*slot] : R(0.0));
    for (std::size_t c = 0; c < result.envelopes.size(); ++c)
      add_derivatives<R>(result.envelopes[c], full.signal, plan.voices, c, slots);
  }
  return result;
}

}  // namespace emri
