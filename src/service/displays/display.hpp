// One connector as clients know it: who may use it, and whether dispd holds it.
#pragma once

#include "service/displays/display_setup.hpp"
#include "service/displays/keepsake.hpp"
#include "service/displays/splash.hpp"
#include "service/displays/tidy_allocator.hpp"
#include "service/displays/trials.hpp"

namespace dispd::service {

class Display final : public Output::Listener, public std::enable_shared_from_this<Display> {
public:
    /// None of these may call back.
    struct Hooks {
        std::function<void(bool hotplug)> changed;
        FrameStats::Tracer trace;
        std::function<bool()> others_in_use;    ///< Whether a wait of the loop would be felt on another display.
        std::function<void()> stirred;          ///< The picture may have changed.
        std::function<void()> rearranged;       ///< Its apps have changed, or whether it is claimed.
        std::function<const Peer*()> borrower;  ///< Who has its card on loan, or null.
    };

    /// Keeps the display claimed while it lives.
    using Hold = std::shared_ptr<void>;

    /// Call reconfigure() next.
    Display(EventLoop& loop, Output& output, const Options& options, Hooks hooks);
    Display(const Display&) = delete;
    Display& operator=(const Display&) = delete;
    ~Display();
    /// Tells those who use it, just before it is destroyed.
    void lose_card(SwapchainState state);

    [[nodiscard]] const DisplayInfo& info() const { return info_; }
    [[nodiscard]] const DisplaySettings& settings() const { return setup_.settings(); }
    [[nodiscard]] Output& output() const { return output_; }
    [[nodiscard]] AppStack& apps() { return apps_; }
    /// These two are of the app that is seen.
    [[nodiscard]] Presenter& presenter() { return apps_.front(); }
    [[nodiscard]] const Stage& stage() const { return apps_.front().stage(); }
    [[nodiscard]] bool claimed() const { return apps_.front().life().claimed(); }
    /// When it last lost its monitor.
    [[nodiscard]] std::optional<Time> unplugged_at() const { return unplugged_at_; }
    /// Null unless the console has taken the place of the last picture.
    [[nodiscard]] const Keepsake* keepsake() const { return keepsake_.get(); }
    /// Set to the rate of whatever mode is running.
    [[nodiscard]] Counter& counter();
    void unwatch(Counter::Watcher& watcher) { counter_.unwatch(watcher); }
    [[nodiscard]] DisplayStatus status();

    /// Takes up Options::config, and forgets what set() changed.
    void reconfigure();
    /// This throws Error, as do all below. A new mode must first pass the driver's test. `done`, if given, hears of
    /// that, and a refusal then undoes the change.
    void set(const std::string& key, const std::string& value, std::function<void(const std::optional<Error>&)> done);
    void set_power(bool on);

    /// Screenshots, power and settings are for root, the service's own user, and the user whose app has the display.
    void require_control(const Peer& peer, std::string_view action) const;
    /// Another user's app keeps the display to itself for as long as it has a swapchain there.
    [[nodiscard]] Hold claim(const Peer& peer, UniqueFd master = {});
    /// Hands the display back, unless a swapchain is on it.
    void release();
    /// The same in any case. Its swapchains go out of date.
    void evict();
    /// Runs `then` when no hand-back is under way any more, nor waiting for an app's last frames.
    void after_release(std::function<void()> then);

    /// Whether a swapchain like this can be attached now.
    void check(const SwapchainSpec& spec, const Peer& peer) const;
    [[nodiscard]] std::shared_ptr<Allocator> allocator() {
        return freeing_on_worker(output_.allocator(), std::shared_ptr<EventLoop>(shared_from_this(), &loop_));
    }
    /// Whether a swapchain with such buffers can tear by async flips.
    [[nodiscard]] bool tears_by_flip(Format format, std::uint64_t modifier) const;
    /// Has the worker ask the driver whether it would show the chain's frames, and calls `done` with its answer.
    void try_out(const Chain& chain, std::function<void(std::error_code)> done,
                 const std::shared_ptr<Buffer>& buffer = nullptr) {
        trials_.try_chain(chain, std::move(done), buffer);
    }
    /// `answer` is that of try_out().
    void attach(const std::shared_ptr<Chain>& chain, std::error_code answer);

    void flipped(std::optional<DriverVblank> vblank) override { presenter().flipped(vblank); }
    void refused(std::error_code error) override { presenter().refused(error); }
    void vblank(DriverVblank vblank) override { counter_.requested_vblank(vblank); }
    void changed() override;

private:
    [[nodiscard]] DisplayInfo current_info();
    [[nodiscard]] Hold hold(UniqueFd master = {});
    /// For a setting, when there is no client to refuse: null on failure, and tried again for two minutes.
    [[nodiscard]] Hold hold_unasked(std::string_view consequence);
    void adapt();
    void test_mode();
    /// Whether that mode was on offer until the driver refused it, which an app cannot have known.
    [[nodiscard]] bool was_withdrawn(Mode mode) const;
    void commits_are_failing();
    void update_splash();
    void release_if_unused();
    void hand_back();

    EventLoop& loop_;
    Output& output_;
    const Options& options_;
    Hooks hooks_;
    DisplaySetup setup_;
    DisplayInfo info_;
    std::optional<Time> unplugged_at_;
    bool powered_ = true;
    std::weak_ptr<std::vector<std::function<void()>>> after_release_;
    std::vector<std::function<void()>> after_drain_;
    std::vector<std::function<void()>> after_mode_test_;
    bool testing_mode_ = false;
    unsigned holds_ = 0;
    unsigned failed_holds_ = 0;
    std::optional<Splash> splash_;  ///< The one that is up, or being loaded, or was found unreadable.
    bool splash_barred_;            ///< It would cover a picture or a console that is meant to be seen.
    std::shared_ptr<const Keepsake> keepsake_;
    Counter counter_;
    AppStack apps_;
    Trials trials_;
    Timer release_timer_;
    Timer change_timer_;
    Timer failing_timer_;
};

using Displays = std::vector<std::shared_ptr<Display>>;

}  // namespace dispd::service
