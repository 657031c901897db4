// The expected times of all work are those of one reference processor. A few real tasks tell how
// this one compares.
#pragma once

namespace emri {

/// How many times as long this processor takes, at the chosen vector width. It takes a moment.
double processor_pace();

}  // namespace emri
