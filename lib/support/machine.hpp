// What the operating system says of memory and time.
#pragma once

#include <string>

namespace emri {

/// The least of the physical memory and the limits of this process and its control group.
double memory_limit_bytes();
double peak_memory_bytes();
/// Such as "1.5 GiB".
std::string bytes_in_words(double bytes);

/// A steady clock.
double seconds_now();
/// Such as "3 min 20 s".
std::string seconds_in_words(double seconds);

}  // namespace emri
