// The two polarisations, each as the voices of waveform/voices.hpp:
//
//   z₊ = (2μ/D) Σ_ℓ Ŝ₊ A_ℓmkn,    z× = i (2μ/D) Σ_ℓ Ŝ₋ A_ℓmkn,    Ŝ± = S(ϑ) ± (−1)^k S(π − ϑ).
//
// The wave travels along k = −N̂, cosϑ = k·K̂, and h_ij = h₊(e_ϑe_ϑ − e_φe_φ) + h×(e_ϑe_φ + e_φe_ϑ).
#pragma once

#include "inspiral/trajectory.hpp"
#include "waveform/mixing.hpp"
#include "waveform/voices.hpp"

namespace emri {

/// `paper` makes the five changes that reproduce the tables of arXiv:2105.07083.
enum class Convention { physical, paper };

template <class T>
struct WaveFrame {
  Vector3<T> k;
  Vector3<T> e_theta;
  Vector3<T> e_phi;
  T cosine;  // of ϑ
  T sine;
};

/// Below this sinϑ, rounding would decide the direction of K̂ × k.
inline constexpr double face_on_sine = 1e-12;

template <class T>
WaveFrame<T> wave_frame(const Source<T>& source) {
  const Vector3<T> k = -source.sky.vector();
  const Vector3<T> K = source.sense > 0 ? source.axis.vector() : -source.axis.vector();
  const Vector3<T> node = cross(K, k);
  const bool face_on = to_double(dot(node, node)) < square(face_on_sine);
  const Vector3<T> along = cross(face_on ? source.sky.eastward() : node, k);
  const Vector3<T> e_theta = along / sqrt(dot(along, along));
  const Vector3<T> e_phi = cross(k, e_theta);
  return {k, e_theta, e_phi, dot(k, K), dot(node, e_phi)};
}

template <class T>
struct Polarisations {
  Envelope<T> plus;
  Envelope<T> cross;
};

/// `amplitudes_from(node)` gives A at a few nodes from that one on, as [node][mode]. The modes are
/// in the order of their voices.
template <class T, class R, class Amplitudes>
Polarisations<T> polarisations(const Voices& voices, std::span<const ModeIndex> modes,
                               const Amplitudes& amplitudes_from, const Mixing<R>& mixing,
                               const Source<T>& source, const Trajectory<T>& path, int lmax,
                               Convention convention) {
  const WaveFrame<T> frame = wave_frame(source);
  // The paper measures ϑ from N̂ instead of k, which turns h× over.
  const T cosine = convention == Convention::paper ? -frame.cosine : frame.cosine;
  const auto harmonics = viewed_harmonics(mixing, lmax, cosine, frame.sine);
  std::vector<std::size_t> terms(lmax + 1);
  for (int l = lowest_degree; l <= lmax; ++l) {
    for (int m = 0; m <= l; ++m)
      terms[m] = std::max(terms[m], harmonics[harmonic_index(l, m)].even.size());
  }
  const Primal<T>& unit = primal(source.spin);
  const T scale =
      2 * source.secondary_mass / source.distance * (solar_mass_seconds(unit) / gpc_seconds(unit));

  const Envelope<T> zero(voices.size(), std::vector<Complex<T>>(path.time.size()));
  Polarisations<T> z{zero, zero};
  const Phases<T> spheroidicity = mapped(gathered(path.angles, &Rotation<T>::frequency),
                                         [&](const T& omega) { return source.spin * omega; });
  ChebyshevPoint<T> at(cosine, 1);
  for (std::size_t first = 0; first < path.time.size();) {
    const Matrix<Complex<T>> A = amplitudes_from(first);
    for (std::size_t v = 0, end = 0; v < voices.size(); ++v) {
      const std::size_t begin = end;
      while (end < modes.size() && voice_of(modes[end]) == voices[v]) ++end;
      const int m = voices[v].m;
      for (std::size_t i = 0; i < A.size(); ++i) {
        T x = mixing.ranges[m].to_unit(spheroidicity.of(voices[v], first + i));
        // A mode is out of the range only where it is below its table's tolerance.
        if (abs(primal(x)) > 1) x = T(primal(x) < 0 ? -1.0 : 1.0);
        at.move_to(x, terms[m]);
        Complex<T> even;
        Complex<T> odd;
        for (std::size_t mode = begin; mode < end; ++mode) {
          const ViewedHarmonic<T>& harmonic = harmonics[harmonic_index(modes[mode].l, m)];
          even += A[i][mode] * at(harmonic.even);
          odd += A[i][mode] * at(harmonic.odd);
        }
        if (voices[v].k % 2 != 0) std::swap(even, odd);
        z.plus[v][first + i] = even * scale;
        z.cross[v][first + i] = times_i(odd) * scale;
      }
    }
    first += A.size();
  }
  return z;
}

}  // namespace emri
