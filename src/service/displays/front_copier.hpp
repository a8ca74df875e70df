// Tearing without a flip: a frame is drawn over the image on screen.
//
// That takes milliseconds, which other displays must not wait for, so it has a thread. Presenting must leave an image's
// contents alone, so the image's own pixels are set aside first, and put back before its app sees it again.
#pragma once

#include "base/memory.hpp"
#include "device/device.hpp"
#include "loop/lane.hpp"

namespace dispd::service {

class FrontCopier {
public:
    /// For buffers of this many bytes. `done` runs after each job. Throws if there is no thread or memory to be had.
    FrontCopier(EventLoop& loop, std::size_t bytes, const std::function<void()>& done);
    FrontCopier(const FrontCopier&) = delete;
    FrontCopier& operator=(const FrontCopier&) = delete;
    ~FrontCopier();

    [[nodiscard]] bool busy() const { return lane_.busy(); }
    /// The buffer whose own pixels are set aside, or null.
    [[nodiscard]] const Buffer* drawn_over() const { return front_.get(); }

    /// These two start a job. Only one buffer can be drawn over at a time.
    void draw_over(std::shared_ptr<Buffer> front, std::shared_ptr<Buffer> source, Rect area);
    void restore();

private:
    struct Job {
        std::shared_ptr<Buffer> target;
        std::shared_ptr<Buffer> source;  ///< Null to restore.
        Rect area;
        bool save_first = false;
    };

    void work();

    EventLoop& loop_;
    std::shared_ptr<Mapping> own_pixels_;
    std::shared_ptr<Buffer> front_;
    Job job_;
    Lane lane_;
};

}  // namespace dispd::service
