// The definition of exact_derivatives. It is slow to compile, so each precision has its own file.
#pragma once

#include "fisher/derivatives/derivatives.hpp"
#include "numeric/arithmetic/tangent.hpp"

namespace emri {

/// The derivatives that one pass carries: all but those in ln D and in the first phases, which are
/// known in closed form. At many digits all orbits are circles.
template <class R>
inline constexpr int gradient_slots = std::is_same_v<R, double> ? 12 : 10;

static_assert(parameter_count - 4 <= gradient_slots<double>, "A new parameter needs a slot.");

template <class R>
using Gradient = Dual<R, Tangent<R, gradient_slots<R>>>;

/// `observe`, for each precision as fast as it can be.
FullSignal<Gradient<double>> observe_gradient(const Model<double>& model, const Plan<double>& plan,
                                              const Source<Gradient<double>>& source, Simd simd);
FullSignal<Gradient<BigFloat>> observe_gradient(const Model<BigFloat>& model,
                                                const Plan<BigFloat>& plan,
                                                const Source<Gradient<BigFloat>>& source,
                                                Simd simd);

/// The angle whose first phase a parameter is, if any.
inline std::optional<Angle> angle_of(Parameter p) {
  if (p == phi0) return phi_angle;
  if (p == phi_theta0) return theta_angle;
  return p == phi_r0 ? std::optional(r_angle) : std::nullopt;
}

/// An axis, and its slot unless it needs none.
struct SlottedAxis {
  Parameter parameter;
  std::optional<int> slot;
};

/// Appends ∂z − iz ∂Φ of the plan's voices in one channel to the envelope of each axis. The signal
/// is proportional to 1/D, and a first phase only turns it.
template <class R>
void append_derivatives(std::vector<Envelope<R>>& envelopes, const Signal<Gradient<R>>& signal,
                        const Plan<R>& plan, int channel, const std::vector<SlottedAxis>& axes) {
  std::vector<Phases<R>> leads;
  for (const auto& [parameter, slot] : axes)
    leads.push_back(mapped(
        signal.phase, [i = slot.value_or(0)](const Gradient<R>& x) { return R(x.slope.of[i]); }));
  envelopes.resize(axes.size());
  for (std::size_t v = 0; v < plan.voices.size(); ++v) {
    const Voice& voice = plan.voices[v];
    for (std::size_t k = 0; k < axes.size(); ++k) {
      const auto& [parameter, slot] = axes[k];
      const std::optional<Angle> angle = angle_of(parameter);
      const int turns = angle ? voice[*angle] * (parameter == phi0 ? plan.source.sense : 1) : 0;
      std::vector<Complex<R>>& values = envelopes[k].emplace_back(leads[k].size());
      for (std::size_t node = 0; node < leads[k].size(); ++node) {
        const auto& [re, im] = signal.channels[channel][v][node];
        const Complex<R> z{re.value, im.value};
        Complex<R>& derivative = values[node];
        if (slot) {
          derivative = Complex<R>{re.slope.of[*slot], im.slope.of[*slot]} -
                       times_i(z) * leads[k].of(voice, node);
        } else {
          derivative = angle ? times_i(z) * R(-1.0 * turns) : -z;
        }
      }
    }
  }
}

template <class R>
Derivatives<R> exact_derivatives(const Model<R>& model, const Plan<R>& plan,
                                 const std::vector<Axis>& axes, Simd simd,
                                 std::optional<int> channel) {
  using T = Gradient<R>;
  Source<T> source = converted(plan.source, [](const R& x) { return T(x); });
  std::vector<SlottedAxis> slotted;
  int used = 0;
  for (const Axis& axis : axes) {
    slotted.push_back({axis.parameter, std::nullopt});
    if (axis.parameter == ln_D || angle_of(axis.parameter)) continue;
    T amount(like(plan.source.spin, 0));
    amount.slope.of.set(used, R(1.0));
    displace(source, axis, amount);
    slotted.back().slot = used++;
  }
  const auto value = [](const T& x) { return x.value; };
  Derivatives<R> result{};
  result.envelopes.resize(channel_count(plan.observation.response));
  for (const Plan<R>& group : in_voice_groups(plan)) {
    const FullSignal<T> full = observe_gradient(model, group, source, simd);
    for (int c = 0; c < std::ssize(result.envelopes); ++c) {
      if (c == channel.value_or(c))
        append_derivatives<R>(result.envelopes[c], full.signal, group, c, slotted);
    }
    if (!result.t_end_gradient.empty()) continue;  // The rest is the same for every group.
    result.phase = mapped(full.signal.phase, value);
    result.phase_rate = mapped(full.phase_rate, value);
    result.t_end = full.signal.t_end.value;
    for (const auto& [parameter, slot] : slotted)
      result.t_end_gradient.push_back(slot ? full.signal.t_end.slope.of[*slot] : R(0.0));
  }
  return result;
}

}  // namespace emri
