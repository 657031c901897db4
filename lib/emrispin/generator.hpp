// The waveform by the call of FastEMRIWaveforms (FEW), for Python. This header is not installed.
#pragma once

#include <complex>
#include <optional>
#include <span>
#include <string_view>

#include "emrispin/emrispin.hpp"

namespace emri {

/// FEW's parameters by its names, and then our own.
struct FewCall {
  double m1, m2, a, p0, e0, x0, dist, qS, phiS, qK, phiK, Phi_phi0, Phi_theta0, Phi_r0;
  double T, dt;
  double secondary_spin;
  std::optional<double> extra_flux;
};

/// Keeps tables between calls, which may come from several threads. Copies share them.
class Generator {
 public:
  /// Takes those options of emri_waveform that a call leaves open. Keys such as "box.e0" give the
  /// ranges of all later calls, whose tables are then made at once.
  Generator(const Arguments& arguments, const Interrupt& interrupt);

  /// As many as FEW gives for T and dt, when it pads. Refuses a call that is outside the model.
  [[nodiscard]] std::size_t samples(const FewCall& call) const;
  /// Fills `strain`, of that size, with h₊ − ih× at the solar system's barycentre.
  void generate(const FewCall& call, std::span<std::complex<double>> strain,
                const Interrupt& interrupt) const;

  /// Grows whenever the state changes.
  [[nodiscard]] std::size_t tables_made() const;
  /// Its options and all that it keeps, for the same build to restore.
  [[nodiscard]] std::string state() const;
  static Generator restored(std::string_view state);

 private:
  struct Data;
  explicit Generator(std::shared_ptr<Data> data) : data_(std::move(data)) {}
  std::shared_ptr<Data> data_;
};

}  // namespace emri
