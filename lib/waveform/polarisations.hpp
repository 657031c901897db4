// The two polarisations, each as h = Σ_m Re[z_m(t) exp(−imΦ)] with slowly varying z:
//
//   z₊ = (2μ/D) Σ_ℓ [S(ϑ) + S(π − ϑ)] A_ℓm,    z× = i (2μ/D) Σ_ℓ [S(ϑ) − S(π − ϑ)] A_ℓm.
//
// The wave travels along k = −N̂, cosϑ = k·L̂, and h_ij = h₊(e_ϑe_ϑ − e_φe_φ) + h×(e_ϑe_φ + e_φe_ϑ).
#pragma once

#include "inspiral/trajectory.hpp"
#include "waveform/mixing.hpp"

namespace emri {

/// `paper` makes the five changes that reproduce the tables of arXiv:2105.07083.
enum class Convention { physical, paper };

/// z_m at every node of a timeline: [m − 1][node].
template <class T>
using Envelope = Matrix<Complex<T>>;

template <class T>
struct WaveFrame {
  Vector3<T> k;
  Vector3<T> e_theta;
  Vector3<T> e_phi;
  T cosine;  // of ϑ
  T sine;
};

/// Below this sinϑ, rounding would decide the direction of L̂ × k.
inline constexpr double face_on_sine = 1e-12;

template <class T>
WaveFrame<T> wave_frame(const Source<T>& source) {
  const Vector3<T> k = -source.sky.vector();
  const Vector3<T> L = source.momentum.vector();
  const Vector3<T> node = cross(L, k);
  const bool face_on = to_double(dot(node, node)) < square(face_on_sine);
  const Vector3<T> along = cross(face_on ? source.sky.eastward() : node, k);
  const Vector3<T> e_theta = along / sqrt(dot(along, along));
  const Vector3<T> e_phi = cross(k, e_theta);
  return {k, e_theta, e_phi, dot(k, L), dot(node, e_phi)};
}

template <class T>
struct Polarisations {
  Envelope<T> plus;
  Envelope<T> cross;
};

template <class T, class R>
Polarisations<T> polarisations(const FluxCurve<T>& curve, const std::vector<Mixing<R>>& mixing,
                               const Source<T>& source, const Trajectory<T>& path, int lmax,
                               Convention convention) {
  const WaveFrame<T> frame = wave_frame(source);
  // The paper measures ϑ from N̂ instead of k, which turns h× over.
  const T cosine = convention == Convention::paper ? -frame.cosine : frame.cosine;
  const auto harmonics = viewed_harmonics(mixing, lmax, cosine, frame.sine);
  std::size_t terms = 1;
  for (const auto& harmonic : harmonics) terms = std::max(terms, harmonic.even.size());
  const Primal<T>& unit = primal(source.spin);
  const T scale =
      2 * source.secondary_mass / source.distance * (solar_mass_seconds(unit) / gpc_seconds(unit));

  const Envelope<T> zero(lmax, std::vector<Complex<T>>(path.time.size()));
  Polarisations<T> z{zero, zero};
  for (std::size_t node = 0; node < path.time.size(); ++node) {
    const std::vector<Complex<T>> A = curve.amplitudes(path.radius[node]);
    const ChebyshevPoint<T> at(spin_frequency_range.to_unit(source.spin * path.frequency[node]),
                               terms);
    for (int l = lowest_degree, mode = 0; l <= lmax; ++l) {
      for (int m = 1; m <= l; ++m, ++mode) {
        z.plus[m - 1][node] += A[mode] * (scale * at(harmonics[mode].even));
        z.cross[m - 1][node] += times_i(A[mode]) * (scale * at(harmonics[mode].odd));
      }
    }
  }
  return z;
}

}  // namespace emri
