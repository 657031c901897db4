#include "fisher/derivatives_impl.hpp"

namespace emri {

template Derivatives<BigFloat> exact_derivatives(const Model<BigFloat>&, const Plan<BigFloat>&,
                                                 const std::vector<Axis>&);

}  // namespace emri
