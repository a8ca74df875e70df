#include "service/displays/display.hpp"

#include <algorithm>

#include "base/log.hpp"
#include "present/capabilities.hpp"
#include "present/names.hpp"
#include "protocol/limits.hpp"
#include "service/job.hpp"

namespace dispd::service {
namespace {

constexpr unsigned hold_tries = 120;
constexpr Duration hold_retry_delay = std::chrono::seconds(1);

}  // namespace

Display::Display(EventLoop& loop, Output& output, const Options& options, Hooks hooks)
    : loop_(loop),
      output_(output),
      options_(options),
      hooks_(std::move(hooks)),
      setup_(output, options),
      splash_barred_(output.shows_bequest()),
      counter_(loop, output),
      apps_(loop, output, counter_, info_, hooks_.trace,
            {.stirred = hooks_.stirred,
             .vacated = [this] { release_timer_.set(loop_.now()); },
             .learnt = [this] { change_timer_.set(loop_.now()); },
             .failing = [this] { failing_timer_.set(loop_.now()); }},
            [this] {
                release_timer_.set(loop_.now());
                hooks_.rearranged();
            }),
      trials_(loop, output, info_, apps_),
      release_timer_(loop, [this] { release_if_unused(); }),
      change_timer_(loop, [this] { changed(); }),
      failing_timer_(loop, [this] { commits_are_failing(); }) {
    output_.set_listener(this);
}

Display::~Display() {
    output_.set_listener(nullptr);
    if (claimed()) output_.release();
}

void Display::lose_card(SwapchainState state) {
    for (const auto& chain : apps_.chains()) chain->fail(state);
    for (auto* waiting : {&after_drain_, &after_mode_test_}) {
        for (const auto& then : std::exchange(*waiting, {})) then();
    }
    counter_.end();
}

Counter& Display::counter() {
    if (!stage().has_picture()) {
        const auto mode = output_.current_mode();
        if (mode || !info_.modes.empty()) counter_.set_refresh(mode ? mode->refresh : info_.modes.front().refresh);
    }
    return counter_;
}

DisplayStatus Display::status() {
    counter().query();
    DisplayStatus status{.name = info_.name,
                         .mode = output_.current_mode(),
                         .vblank = counter_.clock().latest(),
                         .vblank_source = counter_.clock().source()};
    apps_.describe(status);
    if (const Peer* borrower = hooks_.borrower())
        status.lent_to = formatted("{} (pid {})", borrower->app, borrower->pid);
    return status;
}

void Display::reconfigure() {
    setup_.reset();
    if (!info_.name.empty()) splash_barred_ = false;
    failed_holds_ = 0;
    if (splash_) splash_->path.clear();  // The file may have changed under the same name.
    changed();
}

void Display::set(const std::string& key, const std::string& value,
                  std::function<void(const std::optional<Error>&)> done) {
    DisplaySetup::Changes before = setup_.changes();
    setup_.set(key, value, info_);
    if (equal_ignoring_case(trimmed(key), "splash")) splash_barred_ = false;
    changed();
    if (!done) return;
    // The kernel has checked only the modes that it lists.
    const ModeChoice& modes = setup_.modes();
    const bool doubtful = modes.is_untested() && modes.wanted()->modeline && info_.connected;
    const Hold held = doubtful ? hold_unasked("the modeline is not tested") : nullptr;
    if (!testing_mode_) return done({});
    after_mode_test_.emplace_back([this, held, before = std::move(before), done = std::move(done)] {
        if (!setup_.modes().has_failed()) return done({});
        const Error refusal(ErrorCode::unsupported, formatted("{}: {}", info_.name, setup_.why_mode_failed(info_)));
        setup_.reset(before);
        change_timer_.set(loop_.now());
        done(refusal);
    });
}

void Display::set_power(bool on) {
    const Hold held = on ? nullptr : hold();
    if (std::exchange(powered_, on) != on) adapt();
}

DisplayInfo Display::current_info() {
    DisplayInfo info = output_.info();
    if (info.connected && info.monitor != info_.monitor) {
        presenter().forget_monitor();
        setup_.forget_monitor();
    }
    info.tearing = presenter().tearer().way(info);
    info.connected = info.connected && !info.modes.empty();
    if (!info.connected && claimed()) {  // An app that rides out an unplug keeps seeing the display that it knows.
        info.modes = info_.modes;
        info.interlaced = info_.interlaced;
        info.monitor = info_.monitor;
        info.hdr10 = info_.hdr10;
    }
    // There is no last good mode for a monitor that has only just come.
    setup_.apply(info, trials_.possible() && info.connected && info.monitor == info_.monitor);
    return info;
}

void Display::changed() {
    const DisplayInfo before = std::exchange(info_, current_info());
    info_.rotation_serial = before.rotation_serial;
    if (info_.rotation != before.rotation) {
        ++info_.rotation_serial;
        for (const auto& chain : apps_.chains()) apps_.presenter_of(*chain).fail(*chain, SwapchainState::out_of_date);
    }
    if (before.connected && !info_.connected) unplugged_at_ = loop_.now();
    const bool keep_off = !info_.enabled && info_.connected && !options_.in_app;
    const Hold held = keep_off                  ? hold_unasked("it is not turned off")
                      : output_.shows_bequest() ? hold_unasked("the last picture may not stay")
                                                : nullptr;
    adapt();
    const bool hotplug = info_.connected != before.connected || info_.monitor != before.monitor;
    if (hotplug && !before.name.empty()) log::info("{}: {}.", info_.name, info_.connected ? "plugged in" : "unplugged");
    if (!before.name.empty()) hooks_.changed(hotplug);
}

void Display::adapt() {
    using Wish = DisplayLife::Wish;
    const Wish wish = !info_.connected ? Wish::unplugged : info_.enabled && powered_ ? Wish::picture : Wish::off;
    // The service of a mere query must change nothing.
    if (info_.connected && (claimed() || !options_.in_app)) setup_.apply_brightness();
    presenter().notes().set(Notes::Topic::settings, setup_.shortfall(info_));
    apps_.adapt(wish, settings().vrr.value_or(false), setup_.tuning(info_));
    test_mode();
    trials_.try_chains_again();
    counter_.restart();
    update_splash();
    release_timer_.set(loop_.now());
}

void Display::test_mode() {
    if (testing_mode_ || !setup_.modes().is_untested() || !trials_.possible()) return;
    const FixedMode wanted = *setup_.modes().wanted();
    Tuning tuning = setup_.tuning(info_);
    tuning.modeline = wanted.modeline;
    tuning.interlaced = wanted.interlaced;
    testing_mode_ = true;
    trials_.try_mode(wanted.mode, tuning, allocator(), [this, wanted](bool passed) {
        testing_mode_ = false;
        const bool current = setup_.modes().wanted() == wanted;
        if (current) passed ? setup_.mode_passed() : setup_.mode_failed();
        if (!current || !passed || setup_.modes().in_force() != wanted) changed();
        if (testing_mode_) return;
        for (const auto& then : std::exchange(after_mode_test_, {})) then();
    });
}

bool Display::was_withdrawn(Mode mode) const {
    return setup_.modes().has_failed() && setup_.modes().wanted()->mode == mode &&
           std::ranges::count(offered_modes(info_), mode) == 0;
}

// A test commit reserves no memory and trains no link.
void Display::commits_are_failing() {
    const ModeChoice& modes = setup_.modes();
    if (modes.wanted() && modes.in_force() == modes.wanted() && output_.current_mode() != modes.wanted()->mode) {
        setup_.mode_failed();
        changed();
    } else {
        trials_.try_chains_again();
    }
}

void Display::update_splash() {
    if (stage().author()) splash_.reset();
    if (!options_.load_picture || !info_.connected || !info_.enabled || stage().author() || splash_barred_) return;
    if (!settings().splash) {
        if (std::exchange(splash_, {})) presenter().clear();
        return;
    }
    const Splash wanted{*settings().splash, offered_modes(info_).front(), info_.rotation};
    if (wanted == splash_) return;
    const Hold held = hold_unasked("the splash is not shown");
    if (!held || wanted == splash_) return;  // A first claim has come through here already.
    splash_ = wanted;
    run_job(
        loop_,
        [wanted, load = options_.load_picture, from = allocator()] {
            return render_splash(wanted, load(wanted.path), *from);
        },
        [wanted, held, weak = weak_from_this()](auto& result) {
            const auto self = weak.lock();
            if (!self || self->splash_ != wanted || self->stage().author()) return;
            if (result.error) log::warning("the splash is not shown: {}", result.error->what());
            if (result.value) self->presenter().show_still(result.take(), wanted.mode);
        });
}

void Display::require_control(const Peer& peer, std::string_view action) const {
    if (may_control(peer, apps_.owners(), keepsake_ ? keepsake_->author : stage().author())) return;
    fail(ErrorCode::permission, "user {} may not {} {}. Do it as root, or as the user whose app is on that display.",
         peer.uid, action, info_.name);
}

Display::Hold Display::claim(const Peer& peer, UniqueFd master) {
    require_access(peer, apps_.owners(), info_.name);
    return hold(std::move(master));
}

Display::Hold Display::hold(UniqueFd master) {
    if (const Peer* borrower = hooks_.borrower(); borrower != nullptr && !claimed()) {
        fail(ErrorCode::busy, "the card of {} is lent to {} (pid {}). Stop it first.", info_.name,
             printable(borrower->app), borrower->pid);
    }
    if (!claimed() || master) output_.claim(std::move(master));
    ++holds_;
    Hold held(this, [weak = weak_from_this()](void*) {
        if (const auto self = weak.lock(); self && --self->holds_ == 0) self->release_timer_.set(self->loop_.now());
    });
    if (claimed()) return held;
    presenter().take_device();
    adapt();
    hooks_.rearranged();
    return held;
}

// At boot another program, such as Plymouth, often has the card for a while, and nothing announces that it has let go.
Display::Hold Display::hold_unasked(std::string_view consequence) {
    try {
        Hold held = hold();
        failed_holds_ = 0;
        return held;
    } catch (const Error& error) {
        if (failed_holds_ == 0) log::warning("{}: {}: {}", info_.name, consequence, error.what());
        if (++failed_holds_ < hold_tries) change_timer_.set(loop_.now() + hold_retry_delay);
        return nullptr;
    }
}

void Display::release() {
    if (holds_ == 0 && apps_.owners().empty()) hand_back();
}

void Display::evict() {
    for (const auto& chain : apps_.chains()) apps_.presenter_of(*chain).fail(*chain, SwapchainState::out_of_date);
    hand_back();
}

void Display::hand_back() {
    if (!claimed()) return;
    if (stage().has_picture()) {
        splash_barred_ = true;
        splash_.reset();
    }
    presenter().forget_device();
    apps_.clear();
    if (hooks_.others_in_use()) {
        const auto waiting = std::make_shared<std::vector<std::function<void()>>>();
        after_release_ = waiting;
        output_.release_soon([waiting] {
            for (const auto& then : *waiting) then();
        });
    } else {
        output_.release();
    }
    if (!std::exchange(powered_, true)) change_timer_.set(loop_.now());
    counter_.restart();
}

void Display::after_release(std::function<void()> then) {
    if (apps_.owes_console() && !apps_.chains().empty()) return after_drain_.push_back(std::move(then));
    if (apps_.owes_console()) release_if_unused();
    const auto waiting = after_release_.lock();
    waiting ? waiting->push_back(std::move(then)) : then();
}

void Display::release_if_unused() {
    const auto chains = apps_.chains();
    if (apps_.owes_console() && !std::ranges::all_of(chains, &Chain::failed)) return;  // Its last frames drain.
    const bool kept_dark = !powered_ || (!info_.enabled && !options_.in_app);
    if (!kept_dark && holds_ == 0 && apps_.owes_console()) {
        if (stage().has_picture() && !options_.in_app) keepsake_ = make_keepsake(loop_, stage());
        release();
    } else if (!kept_dark && !stage().has_picture() && chains.empty() && !output_.shows_bequest()) {
        release();
    }
    const auto waiting = after_release_.lock();
    for (auto& then : std::exchange(after_drain_, {})) waiting ? waiting->push_back(std::move(then)) : then();
}

void Display::check(const SwapchainSpec& spec, const Peer& peer) const {
    if (was_withdrawn(spec.mode)) {
        DisplayInfo earlier = info_;
        earlier.fixed_mode = spec.mode;
        validate(spec, earlier);
    } else {
        validate(spec, info_);
    }
    if (const std::size_t count = apps_.chains().size(); count >= protocol::max_swapchains_per_display) {
        fail(ErrorCode::limit, "{} has {} swapchains, which is the limit. Destroy the retired ones.", info_.name,
             count);
    }
    apps_.check(spec, peer);
}

bool Display::tears_by_flip(Format format, std::uint64_t modifier) const {
    return info_.tearing == Tearing::flip && apps_.front().tearer().flips(modifier) &&
           output_.may_tear_with(format, modifier);
}

void Display::attach(const std::shared_ptr<Chain>& chain, std::error_code answer) {
    const SwapchainSpec& spec = chain->spec();
    check(spec, chain->peer());
    if (was_withdrawn(spec.mode)) {
        // Whatever the driver says, the app is to make another.
    } else if (answer == std::errc::permission_denied || !info_.connected || output_.suspended()) {
        if (scales(spec.placement))
            fail(ErrorCode::unsupported, "{} is dark, so scaling cannot be tested.", info_.name);
    } else if (answer) {
        if (!asks_too_much(answer)) throw errno_error(answer.value(), "test a commit on " + info_.name);
        fail(ErrorCode::unsupported, "the driver of {} refuses to show a {} image in this way at {}: {}.", info_.name,
             to_string(spec.buffers.extent), to_string(spec.mode), answer.message());
    }
    keepsake_.reset();
    apps_.attach(chain);
    if (was_withdrawn(spec.mode) || (spec.rotation_serial && spec.rotation_serial != info_.rotation_serial))
        apps_.presenter_of(*chain).fail(*chain, SwapchainState::out_of_date);
    if (output_.suspended()) {
        chain->notify(info_.name + (hooks_.borrower() != nullptr
                                        ? ": frames are not shown until the app that has borrowed the card ends."
                                        : ": frames are not shown, as another VT is in front. Switch back with "
                                          "Ctrl+Alt+Fn, or run `dispctl release` first."));
    }
}

}  // namespace dispd::service
