// Derivatives of the signal. With h = Σ Re[z exp(−iΦ)] and Φ = mΦ_φ + kΦ_θ + nΦ_r, each is again of
// that form, with the same carrier and the slow envelope ∂z − iz ∂Φ. Exact and finite-difference
// derivatives differ only in how they find that envelope.
#pragma once

#include <optional>

#include "fisher/parameters.hpp"

namespace emri {

template <class R>
struct Derivatives {
  Phases<R> phase;                // Φ at the nodes
  Phases<R> phase_rate;           // dΦ/dt
  Matrix<Envelope<R>> envelopes;  // [channel][axis]
  std::vector<R> t_end_gradient;  // [axis]
  R t_end;
};

/// The plan with one group of its voices after another, so few that their derivatives take some
/// hundred megabytes.
template <class R>
std::vector<Plan<R>> in_voice_groups(const Plan<R>& plan) {
  constexpr std::size_t most_voice_nodes = std::size_t{1} << 17;
  if (plan.source.is_circular()) return {plan};
  const std::size_t voices = plan.voices.size();
  const std::size_t count = 1 + voices * plan.schedule.timeline.size() / most_voice_nodes;
  std::vector<Plan<R>> groups(std::min(count, voices), plan);
  for (std::size_t i = 0; i < groups.size(); ++i) {
    groups[i].voices.assign(plan.voices.begin() + i * voices / groups.size(),
                            plan.voices.begin() + (i + 1) * voices / groups.size());
  }
  return groups;
}

/// By dual numbers, with no step. If a channel is given, the envelopes of the others stay empty.
template <class R>
Derivatives<R> exact_derivatives(const Model<R>& model, const Plan<R>& plan,
                                 const std::vector<Axis>& axes, Simd simd,
                                 std::optional<int> channel = std::nullopt);

}  // namespace emri
