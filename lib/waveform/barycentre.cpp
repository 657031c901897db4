#include "waveform/barycentre.hpp"

namespace emri {

Polarisations<double> in_ecliptic_basis(Polarisations<double> z, const Source<double>& source) {
  const WaveFrame<double> frame = wave_frame(source);
  const Vector3<double> u = -source.sky.eastward();
  // Both bases are right-handed about k, so this is exp(2iψ) for the angle ψ from e_ϑ to u.
  const Complex<double> angle{dot(u, frame.e_theta), dot(u, frame.e_phi)};
  const Complex<double> turn = angle * angle;
  for (std::size_t v = 0; v < z.plus.size(); ++v) {
    for (std::size_t node = 0; node < z.plus[v].size(); ++node) {
      const Complex<double> plus = z.plus[v][node];
      const Complex<double> cross = z.cross[v][node];
      z.plus[v][node] = plus * turn.re + cross * turn.im;
      z.cross[v][node] = cross * turn.re - plus * turn.im;
    }
  }
  return z;
}

}  // namespace emri
