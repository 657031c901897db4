#include "fisher/derivatives/stencil.hpp"

#include "numeric/arithmetic/difference.hpp"

namespace emri {
namespace {

// Twelve times the weights of stencil_offsets.
constexpr std::array<int, 4> stencil_weights{1, -8, 8, -1};

/// exp(−ix) − 1, accurate for small x.
template <class R>
Complex<R> turn_less_one(const R& x) {
  return {-2 * square(sin(x / 2)), -sin(x)};
}

template <class R>
double largest_in(const Derivatives<R>& derivatives, std::size_t axis) {
  double size = 0;
  for (const auto& channel : derivatives.envelopes) {
    for (const auto& harmonic : channel[axis]) size = max(size, largest(harmonic));
  }
  return size;
}

/// Adds `weight` times the envelope of the displaced signal less the fiducial one.
template <class R>
void add_difference(Envelope<R>& sum, const R& weight, const Envelope<R>& minus_z,
                    const Envelope<R>& delta_z, const Phases<R>& delta_phase,
                    const Voices& voices) {
  for (std::size_t v = 0; v < voices.size(); ++v) {
    for (std::size_t node = 0; node < delta_phase.size(); ++node) {
      const Complex<R>& dz = delta_z[v][node];
      const Complex<R> moved = dz - minus_z[v][node];
      sum[v][node] += (dz + moved * turn_less_one(delta_phase.of(voices[v], node))) * weight;
    }
  }
}

}  // namespace

template <class R>
std::vector<double> stencil_steps(const Derivatives<R>& exact, const Problem<R>& problem) {
  const std::vector<Axis> axes = axes_of(problem);
  const std::vector<double>& given = problem.steps;
  const double signal = largest_in(exact, distance_column(axes));
  const auto harmonics = static_cast<double>(exact.envelopes[0][0].size());
  std::vector<double> steps;
  for (std::size_t i = 0; i < axes.size(); ++i) {
    double sensitivity = harmonics * max(1, largest_in(exact, i) / signal);
    // The side bands have a branch point at x = 1.
    if (axes[i].parameter == x0)
      sensitivity = max(sensitivity, 4 / to_double(1 - problem.source.x0));
    if (!(sensitivity < infinity)) throw Inaccurate("A derivative is not a finite number.");
    const double automatic =
        std::exp2(std::floor(-0.25 * bits_of(exact.t_end) - std::log2(sensitivity)));
    steps.push_back(given[axes[i].parameter] > 0 ? given[axes[i].parameter] : automatic);
  }
  return steps;
}

template <class R>
Signal<R> stencil_point(const Model<R>& model, const Plan<R>& plan, const Axis& axis,
                        double amount) {
  using T = Difference<R>;
  const R& unit = plan.source.spin;
  Source<T> source = converted(plan.source, [&](const R& x) { return T(x, like(unit, 0)); });
  displace(source, axis, T(like(unit, 0), like(unit, amount)));
  const Signal<T> signal = observe(model, plan, source).signal;
  Signal<R> delta{
      mapped(signal.phase, [](const T& x) { return x.change; }), {}, signal.t_end.change};
  for (const Envelope<T>& channel : signal.channels) {
    Envelope<R>& envelope = delta.channels.emplace_back();
    for (const std::vector<Complex<T>>& voice : channel) {
      envelope.emplace_back();
      for (const Complex<T>& z : voice) envelope.back().push_back({z.re.change, z.im.change});
    }
  }
  return delta;
}

template <class R>
Derivatives<R> stencil_derivatives(Derivatives<R> exact, const Voices& voices,
                                   const std::vector<Axis>& axes, const std::vector<double>& steps,
                                   const StencilDifferences<R>& differences) {
  const std::size_t distance = distance_column(axes);
  for (std::size_t i = 0; i < axes.size(); ++i) {
    if (i == distance) continue;
    exact.t_end_gradient[i] = R(0.0);
    for (auto& channel : exact.envelopes) {
      for (auto& harmonic : channel[i]) std::fill(harmonic.begin(), harmonic.end(), Complex<R>{});
    }
    for (std::size_t k = 0; k < stencil_offsets.size(); ++k) {
      const Signal<R>& delta = differences[i][k];
      const R weight = like(exact.t_end, stencil_weights[k]) / 12 / steps[i];
      exact.t_end_gradient[i] += weight * delta.t_end;
      for (std::size_t c = 0; c < delta.channels.size(); ++c) {
        add_difference(exact.envelopes[c][i], weight, exact.envelopes[c][distance],
                       delta.channels[c], delta.phase, voices);
      }
    }
  }
  return exact;
}

#define EMRI_INSTANTIATE(R)                                                                \
  template std::vector<double> stencil_steps(const Derivatives<R>&, const Problem<R>&);    \
  template Signal<R> stencil_point(const Model<R>&, const Plan<R>&, const Axis&, double);  \
  template Derivatives<R> stencil_derivatives(                                             \
      Derivatives<R>, const Voices&, const std::vector<Axis>&, const std::vector<double>&, \
      const StencilDifferences<R>&);
EMRI_FOR_EACH_PRECISION(EMRI_INSTANTIATE)

}  // namespace emri
