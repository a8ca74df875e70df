// How long before a vblank a flip must be issued.
#pragma once

#include <dispd/types.hpp>

namespace dispd {

/// Every microsecond of margin is latency, and too little costs a whole refresh. The margin has two lower bounds:
/// what recent commits took, and what the last miss showed to be too little. It rises at once and sinks slowly.
class Latch {
public:
    [[nodiscard]] Duration margin(Duration period) const;

    /// A flip made its vblank. `cost` runs from when it was due to be issued until the driver had it.
    void made(Duration cost, Duration period);
    void missed(Duration period);

private:
    Duration margin_ = std::chrono::milliseconds(2);
    Duration peak_cost_{};
    Duration floor_{};
    double floor_memory_ = 0;
};

}  // namespace dispd
