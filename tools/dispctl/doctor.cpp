// doctor: walks the way of a frame from the card up, and stops at the first thing that is wrong.
#include <algorithm>
#include <bit>
#include <functional>

#include "base/error.hpp"
#include "commands.hpp"
#include "config/config.hpp"
#include "connect.hpp"
#include "drm/holder.hpp"
#include "output.hpp"
#include "splash.hpp"
#include "symptoms.hpp"
#include "system.hpp"
#include "vulkan_probe.hpp"

namespace dispd::ctl {
namespace {

/// Prints one line. `step` returns what it found, or throws what is wrong, which ends the walk.
void check(std::string_view name, const std::function<std::string()>& step) {
    try {
        print(formatted("ok      {:<8} {}\n", name, printable(step())));
    } catch (const Error& error) {
        print(formatted("FAILED  {:<8} {}\n", name, printable(error.what())));
        fail(error.code(), "the {} check failed. Mend that, and run doctor again.", name);
    }
}

/// What does not end the walk, but keeps all from being well.
class Warnings {
public:
    void add(std::string_view name, const Symptoms& symptoms) {
        for (const auto& text : symptoms) print(formatted("warning {:<8} {}\n", name, printable(text)));
        count_ += symptoms.size();
    }
    [[nodiscard]] bool any() const { return count_ > 0; }

private:
    std::size_t count_ = 0;
};

std::string describe_config(const Config& config) {
    return config.sections.empty() ? "no settings" : environment("DISPD_CONFIG").value_or(system_config);
}

std::string check_cards(const std::vector<DisplayInfo>& displays) {
    std::vector<std::string> cards;
    for (const auto& display : displays) {
        auto card = display.card == display.driver ? display.card : formatted("{} ({})", display.card, display.driver);
        if (std::ranges::find(cards, card) == cards.end()) cards.push_back(std::move(card));
    }
    return joined(cards);
}

/// Trying is the only test there is. It leaves the picture alone.
void try_to_claim(client::Session& session, const DisplayInfo& display) {
    try {
        session.claim(display.name);
    } catch (const Error& error) {
        // The daemon's sandbox hides other users' open files from it, but root's dispctl can see who has the card.
        if (error.code() == ErrorCode::busy && geteuid() == 0 && !session.service().socket.empty()) {
            throw drm::held_error(display.card);
        }
        throw;
    }
    session.release(display.name);
}

std::string check_master(client::Session& session, const DisplayInfo& display) {
    const auto status = session.status(display.name);
    if (!status.lent_to.empty()) return formatted("{} is lent to {}", display.card, status.lent_to);
    if (status.state == DisplayState::suspended) {
        fail(ErrorCode::busy, "another VT is in front of {}. Switch back with Ctrl+Alt+Fn, or chvt.", display.name);
    }
    if (status.state == DisplayState::failing) {
        fail(ErrorCode::system, "{} refuses commits on {}. See dmesg, and try a smaller mode.", display.driver,
             display.name);
    }
    if (!status.swapchains.empty()) {
        const auto& user = status.swapchains[0];
        return formatted("dispd drives {} for {} (pid {})", display.name, user.app, user.pid);
    }
    if (status.state == DisplayState::on) return formatted("dispd drives {}", display.name);
    if (status.state == DisplayState::idle) try_to_claim(session, display);
    return formatted("{} is free", display.name);
}

std::string check_monitor(client::Session& session, const std::vector<DisplayInfo>& displays) {
    std::vector<std::string> connectors;
    std::vector<std::string> working;
    std::optional<std::string> dark;
    for (const auto& display : displays) {
        connectors.push_back(display.name);
        if (!display.connected || display.modes.empty()) continue;
        if (!display.enabled) {
            dark = formatted("{} is disabled. Set enabled = yes for it in the configuration.", display.name);
        } else if (session.status(display.name).state == DisplayState::off) {
            dark = formatted("{0} is powered off. Run: dispctl power on {0}", display.name);
        } else {
            const auto& monitor = display.monitor.name;
            working.push_back(formatted("{}{}{} at {}", monitor, monitor.empty() ? "" : " on ", display.name,
                                        usual_mode_text(display)));
        }
    }
    if (!working.empty()) return joined(working);
    if (dark) throw Error(ErrorCode::not_found, *dark);
    fail(ErrorCode::not_found, "no monitor answers on {}. Check the cable, and the monitor's power and input.",
         joined(connectors));
}

void check_splashes(const Config& config, const client::ServiceInfo& service, Warnings& warnings) {
    for (const auto& [heading, settings] : config.sections) {
        try {
            if (settings.splash) require_splash(*settings.splash, is_sandboxed(service));
        } catch (const Error& error) {
            warnings.add("config", {formatted("[{}] has no splash: {}", heading, error.what())});
        }
    }
}

void check_pool(const std::vector<DisplayInfo>& displays, Warnings& warnings) {
    // An app that makes its four images anew has both sets for a moment, and the console keeps one image.
    constexpr std::uint64_t images = 2 * 4 + 1;
    constexpr std::uint64_t mebibyte = 1U << 20U;
    std::optional<drm::ContiguousPool> pool;
    std::uint64_t needed = 0;
    for (const auto& display : displays) {
        const auto its_pool = display.enabled && !display.modes.empty() ? pool_of(display) : std::nullopt;
        if (!its_pool) continue;
        pool = its_pool;
        const Extent extent = display.fixed_mode.value_or(display.modes[0]).extent;
        needed += images * 4 * extent.width * extent.height;
    }
    if (!pool) return;
    const auto state = formatted("buffers come from the contiguous pool, which has {} of {} MiB free",
                                 pool->free_bytes / mebibyte, pool->total_bytes / mebibyte);
    if (needed <= pool->total_bytes) return check("memory", [&] { return std::string(state); });
    warnings.add("memory", {formatted("{}. An app can need {} MiB. Add cma={}M to the kernel's command line.", state,
                                      (needed + mebibyte - 1) / mebibyte, std::bit_ceil(2 * needed / mebibyte + 1))});
}

void check_displays(const Config& config, Warnings& warnings) {
    std::unique_ptr<client::Session> session;
    std::vector<DisplayInfo> displays;
    check("service", [&] {
        session = std::make_unique<client::Session>(observer_options());
        return describe_service(session->service());
    });
    check("card", [&] {
        displays = session->all_displays();
        return check_cards(displays);
    });
    check("master", [&] { return check_master(*session, named_or_first(*session, {})); });
    std::vector<Seen> seen;
    check("monitor", [&] {
        auto monitors = check_monitor(*session, displays);
        for (const auto& display : displays) seen.push_back({display, session->status(display.name)});
        if (const auto apps = misplaced_apps(seen); !apps.empty()) throw Error(ErrorCode::not_found, joined(apps, " "));
        return monitors;
    });
    const auto service = session->service();
    warnings.add("monitor", dark_monitors(seen, environment("DISPD_DISPLAY")));
    warnings.add("config", idle_settings(seen, config, !service.in_app));
    check_splashes(config, service, warnings);
    check_pool(displays, warnings);
    for (const auto& [display, status] : seen) {
        for (const auto& note : status.notes) warnings.add("display", {formatted("{}: {}", display.name, note)});
    }
}

}  // namespace

void diagnose(const Arguments& /*arguments*/) {
    Config config;
    Warnings warnings;
    check("config", [&] { return describe_config(config = read_default_config()); });
    check_displays(config, warnings);
    check("driver", probe_driver);
    check("layer", probe_layer);
    print(warnings.any() ? "\nApps can run, but see the warnings above.\n" : "\nAll is well. Try: dispctl test\n");
}

}  // namespace dispd::ctl
