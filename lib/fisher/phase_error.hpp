// What the errors of a flux table do to the phases of a source. Every part is an estimate.
//
// The table is changed in ways that are like its errors, and the inspiral is run again. An error of
// interpolation swings about zero, so most of it cancels along the path. Its sign is not known, so
// several patterns are tried, and their effects are added in squares.
#pragma once

#include "fisher/parameters.hpp"

namespace emri {

/// In radians.
struct PhaseShift {
  Phases<double> at_nodes;
  double at_end = 0;  // of the orbital phase
};

struct PhaseErrors {
  double of_cut = 0;               // in ℓ, at the end
  std::vector<PhaseShift> shifts;  // by all other causes, to be added in squares

  /// Of the orbital phase at the end of the observation.
  [[nodiscard]] double total() const;
};

/// `asked` is the source before its start was found. An r0 or an e0 that follows from the fluxes
/// moves with them.
template <class R>
PhaseErrors phase_errors(const Model<R>& model, const Plan<R>& plan, const Source<R>& asked);

}  // namespace emri
