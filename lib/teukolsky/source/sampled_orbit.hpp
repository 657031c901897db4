// An eccentric orbit at evenly spaced ψ, from the periastron to the apastron.
#pragma once

#include <map>
#include <span>

#include "orbit/elements.hpp"
#include "teukolsky/source/orbit_integral.hpp"

namespace emri {

/// P is double, long double or BigFloat.
template <class P>
class SampledOrbit {
 public:
  /// The spacing suits the modes of degree l.
  SampledOrbit(const OrbitShape<P>& name, int l);

  [[nodiscard]] const OrbitShape<P>& name() const { return name_; }
  [[nodiscard]] const Resolution& resolution() const { return resolution_; }
  /// ω = mΩ_φ + nΩ_r.
  [[nodiscard]] Dual<P> frequency(int m, int n) const { return m * omega_phi_ + n * omega_r_; }

  /// The ends of at least this many intervals. Only a few sizes in each octave are made, and kept.
  std::span<const Station<P>> stations(double intervals);

 private:
  bool fit(int intervals);

  OrbitShape<P> name_;
  Resolution resolution_;
  EccentricOrbit<Dual<P>> orbit_;
  // t = time_[0] ψ + Σ time_[k] sin kψ, and likewise φ.
  std::vector<Dual<P>> time_;
  std::vector<Dual<P>> azimuth_;
  Dual<P> omega_phi_;
  Dual<P> omega_r_;
  std::map<int, std::vector<Station<P>>> stations_;
};

}  // namespace emri
