// The exceptions of the public API. Any other failure is a std::runtime_error.
#pragma once

#include <stdexcept>

#define EMRI_PUBLIC __attribute__((visibility("default")))

namespace emri {

/// The input is outside what the program accepts. The message names the input and the way out.
struct EMRI_PUBLIC BadInput : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// A result could not be computed to the accuracy asked.
struct EMRI_PUBLIC Inaccurate : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// The job was told to stop. If it has an output, the same call resumes it.
struct EMRI_PUBLIC Stopped : std::runtime_error {
  using std::runtime_error::runtime_error;
};

}  // namespace emri
