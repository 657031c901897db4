#include "fisher/derivatives_impl.hpp"

namespace emri {

template Derivatives<double> exact_derivatives(const Model<double>&, const Plan<double>&,
                                               const std::vector<Axis>&);

}  // namespace emri
