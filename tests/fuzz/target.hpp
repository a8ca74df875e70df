// What a fuzz target defines, and how it complains.
#pragma once

#include <cstdint>
#include <cstdio>
#include <cstdlib>

/// Takes one input, and returns 0.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size);

namespace dispd::fuzz {

/// An abort is what makes libFuzzer keep the input.
inline void require(bool holds, const char* rule) {
    if (holds) return;
    std::fprintf(stderr, "broken rule: %s\n", rule);
    std::abort();
}

}  // namespace dispd::fuzz
