// Samples of a sum of voices within one panel, where their envelopes and the phases are
// Chebyshev series. All series share the basis, and all voices come from powers of their sines and
// cosines.
#pragma once

#include <array>
#include <cstddef>

#include "numeric/arithmetic/simd.hpp"
#include "numeric/interpolation/chebyshev.hpp"
#include "waveform/voices.hpp"

namespace emri {

template <class C>
struct PanelSeries {
  int phase_terms;
  int terms;  // of an envelope
  std::span<const Voice> voices;
  int outputs;
  const C* cycles;              // Φ/2π, with zeros for an angle that is absent: [angle][term]
  const Complex<C>* envelopes;  // [output][voice][term]
};

/// Evaluates Tile arguments at once, so that each coefficient is fetched once for all of them.
template <int Tile, class T>
class Synthesiser {
  using Turns = std::array<Complex<T>, Tile>;

 public:
  template <class C>
  explicit Synthesiser(const PanelSeries<C>& series)
      : stride_(std::max(series.phase_terms, series.terms)),
        basis_(stride_ * Tile),
        carriers_(series.voices.size()) {
    for (const Angle angle : all_angles) {
      int highest = 0;
      for (const Voice& voice : series.voices)
        highest = std::max({highest, voice[angle], -voice[angle]});
      powers_[angle].resize(highest + 1);
    }
  }

  /// Calls store(output, samples) for every output.
  template <class C, class Store>
  void evaluate(const PanelSeries<C>& series, const std::array<T, Tile>& x, Store store) {
    for (int v = 0; v < Tile; ++v) fill_chebyshev_basis(x[v], stride_, &basis_[v * stride_]);
    for (const Angle angle : all_angles)
      fill_powers(powers_[angle], series.cycles + angle * series.phase_terms, series.phase_terms);
    const Turns* carriers = powers_[phi_angle].data() + series.voices[0].m;
    // Unless the voices are the powers of the first phase, one after another.
    if (powers_[theta_angle].size() > 1 || powers_[r_angle].size() > 1 ||
        series.voices.back().m - series.voices[0].m >= std::ssize(carriers_)) {
      for (std::size_t i = 0; i < carriers_.size(); ++i) {
        carriers_[i] = powers_[phi_angle][series.voices[i].m];
        turn(carriers_[i], theta_angle, series.voices[i].k);
        turn(carriers_[i], r_angle, series.voices[i].n);
      }
      carriers = carriers_.data();
    }
    const Complex<C>* envelope = series.envelopes;
    for (int output = 0; output < series.outputs; ++output) {
      std::array<T, Tile> h;
      h.fill(T(0.0));
      for (std::size_t i = 0; i < carriers_.size(); ++i, envelope += series.terms) {
        const auto z = sum<Complex<T>>(envelope, series.terms);
        for (int v = 0; v < Tile; ++v)
          h[v] += z[v].re * carriers[i][v].re + z[v].im * carriers[i][v].im;
      }
      store(output, h);
    }
  }

 private:
  void turn(Turns& carrier, Angle angle, int index) const {
    if (index == 0) return;
    const Turns& power = powers_[angle][index < 0 ? -index : index];
    for (int v = 0; v < Tile; ++v)
      carrier[v] = carrier[v] * (index < 0 ? conj(power[v]) : power[v]);
  }

  template <class Sum, class Coefficient>
  std::array<Sum, Tile> sum(const Coefficient* c, int terms) const {
    std::array<Sum, Tile> total{};
    for (int k = terms - 1; k >= 0; --k) {
#pragma GCC unroll 8
      for (int v = 0; v < Tile; ++v) total[v] += c[k] * basis_[v * stride_ + k];
    }
    return total;
  }

  /// exp(ikΦ) for k = 0, 1, ...
  template <class C>
  void fill_powers(std::vector<Turns>& powers, const C* series, int terms) const {
    powers[0].fill({T(1.0), T(0.0)});
    if (powers.size() == 1) return;
    const std::array<T, Tile> cycles = sum<T>(series, terms);
    for (int v = 0; v < Tile; ++v)
      powers[1][v] = cis(2 * pi_like(cycles[v]) * (cycles[v] - nearbyint(cycles[v])));
    for (std::size_t k = 2; k < powers.size(); ++k) {
      for (int v = 0; v < Tile; ++v) powers[k][v] = powers[k - 1][v] * powers[1][v];
    }
  }

  int stride_;
  std::vector<T> basis_;
  std::array<std::vector<Turns>, all_angles.size()> powers_;
  std::vector<Turns> carriers_;
};

/// Where samples go: the j-th of output i to starts[i][j × spacing].
template <class R>
struct SampleOutputs {
  R* const* starts;
  std::size_t spacing;

  [[nodiscard]] R* at(int output, std::size_t sample) const {
    return starts[output] + sample * spacing;
  }
};

/// Writes `count` samples at x = x0, x0 + dx, ... to each output, from its sample `first` on.
template <Simd Width>
void synthesis_kernel(const PanelSeries<double>& series, double x0, double dx, std::size_t first,
                      std::size_t count, SampleOutputs<double> outputs);

}  // namespace emri
