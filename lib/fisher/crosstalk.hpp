// What the quadrature leaves out: the products of different voices. They oscillate and cancel,
// except where two voices pass through one frequency, or stay near it.
#pragma once

#include "fisher/rows.hpp"

namespace emri {

/// An estimate of the largest relative change that those products would make to an error. The
/// terms of each resonance are added with their phases, and the resonances by their moduli.
/// `directions` are whitened columns of unit length, one for each error: those that it rests on.
double crosstalk(const Plan<double>& plan, const Phases<double>& phase_rate,
                 const Matrix<double>& directions);

}  // namespace emri
