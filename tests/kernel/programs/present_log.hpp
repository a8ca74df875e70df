// The table that a presenter prints, a line for each frame. tests/vm/witness.py reads it and explains the columns.
#pragma once

#include <cinttypes>
#include <cstdint>
#include <cstdio>

namespace dispd::test {

struct FrameRecord {
    std::uint32_t frame = 0;
    std::uint32_t images = 0;
    std::uint32_t swapchain = 0;
    std::int64_t acquiring = 0;
    std::int64_t acquired = 0;
    std::int64_t presenting = 0;
    std::int64_t presented = 0;
    std::int64_t counter = -1;
    std::int64_t counted = 0;
};

class PresentLog {
public:
    PresentLog() {
        // Scenarios follow the log as it grows, and kill its writer.
        std::setvbuf(stdout, nullptr, _IOLBF, 0);
        std::puts("frame images swapchain acquiring acquired presenting presented counter counted");
    }

    void add(const FrameRecord& r) const {
        std::printf("%u %u %u %" PRId64 " %" PRId64 " %" PRId64 " %" PRId64 " %" PRId64 " %" PRId64 "\n", r.frame,
                    r.images, r.swapchain, r.acquiring, r.acquired, r.presenting, r.presented, r.counter, r.counted);
    }
};

}  // namespace dispd::test
