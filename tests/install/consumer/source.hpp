#pragma once

#include <emrispin/emrispin.hpp>

inline emri::Arguments loud_source() { return {{"method", "exact"}, {"distance", "0.1"}}; }
