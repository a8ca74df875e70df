// The figures about a display's frames.
#pragma once

#include <functional>

#include "protocol/status.hpp"

namespace dispd::service {

void count_frame(FrameCounts& counts, const FrameResult& result);

class FrameStats {
public:
    using Tracer = std::function<void(SwapchainId, PresentMode, const FrameResult&)>;

    explicit FrameStats(Tracer tracer) : tracer_(std::move(tracer)) {}

    void presented() { ++counts_.presented; }
    void finished(SwapchainId swapchain, PresentMode mode, const FrameResult& result);
    void describe(DisplayStatus& status) const;

private:
    Tracer tracer_;
    FrameCounts counts_;
    std::array<Duration, 256> ages_{};
};

}  // namespace dispd::service
