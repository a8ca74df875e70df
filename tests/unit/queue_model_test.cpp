// Holds the service to a model of each present mode, written from the words of the Vulkan specification.
// RC_PARAMS="seed=N" tries other cases.
#include <gtest/gtest.h>
#include <rapidcheck.h>

#include <algorithm>

#include "support/raw_client.hpp"
#include "support/sanitized.hpp"

namespace dispd::test {
namespace {

constexpr std::uint32_t image_count = 4;

class Model {
public:
    struct Request {
        std::uint32_t id = 0;
        std::size_t swapchain = 0;
        bool ready = false;
    };

    explicit Model(PresentMode mode) : mode_(mode) {}

    void present(Request request) {
        queue_.push_back(request);
        settle();
    }

    void finish_rendering(std::uint32_t id) {
        for (Request& request : queue_) request.ready |= request.id == id;
        std::erase_if(replaced_, [&](const Request& request) { return request.id == id; });
        settle();
    }

    /// "One request is removed from the queue and processed during each vertical blanking period in which the queue
    /// is non-empty."
    void vblank() {
        if (mode_ == PresentMode::mailbox && first_is_ready()) flipping_ = take_first();
        vblank_since_update_ = !flipping_;
        if (flipping_) current_ = std::exchange(flipping_, {});
        settle();
    }

    [[nodiscard]] std::uint32_t on_screen() const { return current_ ? current_->id : 0; }

    [[nodiscard]] std::size_t images_held(std::size_t swapchain) const {
        std::vector<Request> held = queue_;
        held.insert(held.end(), replaced_.begin(), replaced_.end());
        if (flipping_) held.push_back(*flipping_);
        if (current_) held.push_back(*current_);
        return static_cast<std::size_t>(std::ranges::count(held, swapchain, &Request::swapchain));
    }

private:
    [[nodiscard]] bool first_is_ready() const { return !queue_.empty() && queue_.front().ready; }

    Request take_first() {
        const Request first = queue_.front();
        queue_.erase(queue_.begin());
        return first;
    }

    void settle() {
        // "The new request replaces the existing entry." Its image is free once nothing draws into it.
        while ((mode_ == PresentMode::mailbox || mode_ == PresentMode::immediate) && !queue_.empty() &&
               std::ranges::any_of(queue_.begin() + 1, queue_.end(), &Request::ready)) {
            if (const Request old = take_first(); !old.ready) replaced_.push_back(old);
        }
        while (mode_ != PresentMode::mailbox && !flipping_ && first_is_ready()) {
            // "If a vertical blanking period has already passed since the last update of the current image then the
            // presentation engine does not wait." KMS makes the first frame of a swapchain wait in any mode.
            const bool at_once =
                mode_ == PresentMode::immediate || (mode_ == PresentMode::fifo_relaxed && vblank_since_update_);
            if (at_once && current_ && current_->swapchain == queue_.front().swapchain) {
                current_ = take_first();
                vblank_since_update_ = false;
            } else {
                flipping_ = take_first();
            }
        }
    }

    PresentMode mode_;
    std::vector<Request> queue_;
    std::vector<Request> replaced_;
    std::optional<Request> flipping_;
    std::optional<Request> current_;
    bool vblank_since_update_ = false;
};

/// Each byte is a step: its low three bits say which, and the rest choose the swapchain or the fence.
void compare_with_model(PresentMode mode, const DisplayInfo& display, const std::vector<std::uint8_t>& steps) {
    Rig rig({display});
    RawClient client(rig);
    std::vector<std::unique_ptr<RawChain>> chains;
    chains.push_back(std::make_unique<RawChain>(client, rig.spec(mode, image_count)));
    std::map<std::uint32_t, Fence> rendering;
    Model model(mode);
    std::uint32_t id = 0;

    for (const std::size_t step : steps) {
        const std::size_t action = step % 8;
        const std::size_t choice = step / 8;
        const std::size_t swapchain = choice % 4 == 0 ? choice / 4 % chains.size() : chains.size() - 1;
        if (action < 4 && chains[swapchain]->free_images() > 0) {
            const bool ready = action < 2;
            ++id;
            chains[swapchain]->present(id, ready ? nullptr : &rendering[id]);
            model.present({id, swapchain, ready});
        } else if (action < 6 && !rendering.empty()) {
            const auto frame = std::next(rendering.begin(), static_cast<std::ptrdiff_t>(choice % rendering.size()));
            frame->second.signal();
            rig.loop.poll();
            model.finish_rendering(frame->first);
            rendering.erase(frame);
        } else if (action == 7 && choice % 4 == 0) {
            chains.back()->retire();
            chains.push_back(std::make_unique<RawChain>(client, rig.spec(mode, image_count)));
        } else {
            rig.vblank();
            model.vblank();
        }
        RC_ASSERT(rig.on_screen() == model.on_screen());
        for (std::size_t each = 0; each < chains.size(); ++each) {
            RC_ASSERT(chains[each]->free_images() + model.images_held(each) == image_count);
        }
    }
}

class QueueModel : public testing::TestWithParam<PresentMode> {};

INSTANTIATE_TEST_SUITE_P(EachMode, QueueModel,
                         testing::Values(PresentMode::fifo, PresentMode::fifo_relaxed, PresentMode::mailbox,
                                         PresentMode::immediate));

TEST_P(QueueModel, HoldsForAnyOrderOfPresentReadyVblankAndRetire) {
#if defined(DISPD_SANITIZED) || defined(DISPD_EMULATED)
    setenv("RC_PARAMS", "seed=2 max_success=100 max_size=150", 0);
#else
    setenv("RC_PARAMS", "seed=1 max_success=400 max_size=150", 0);
#endif
    EXPECT_TRUE(rc::check([] {
        const auto steps = *rc::gen::container<std::vector<std::uint8_t>>(
            rc::gen::resize(rc::kNominalSize, rc::gen::arbitrary<std::uint8_t>()));
        compare_with_model(GetParam(), virtual_display(1, small_mode), steps);
        compare_with_model(GetParam(), display_without_async_flip(), steps);
    }));
}

}  // namespace
}  // namespace dispd::test
