#include "plan.hpp"

#include <algorithm>
#include <cstdlib>
#include <tuple>

#include "base/text.hpp"
#include "present/capabilities.hpp"
#include "present/format.hpp"
#include "present/names.hpp"

namespace dispd::ctl::report {
namespace {

/// Enough to see that a plane takes the buffers and goes on flipping.
constexpr unsigned few_frames = 2;
constexpr std::int64_t fewest_timed_frames = 16;
constexpr std::int64_t most_timed_frames = 240;

std::vector<std::uint64_t> tiled_modifiers(const PlaneInfo& plane, Format format) {
    const PlaneFormat* entry = find_format(plane, format);
    auto modifiers = entry != nullptr ? entry->modifiers : std::vector<std::uint64_t>();
    std::erase(modifiers, linear_modifier);
    return modifiers;
}

/// The first of the usual formats that the plane has, with or without alpha.
std::optional<Format> usual_format(const PlaneInfo& plane, bool alpha, unsigned bits = 0) {
    for (const FormatInfo& format : all_formats()) {
        const bool suits = (format.alpha.bits > 0) == alpha && format.red.bits >= bits;
        if (suits && find_format(plane, format.format) != nullptr) return format.format;
    }
    return {};
}

Extent resized(Extent extent, std::uint32_t numerator, std::uint32_t denominator) {
    return {std::max(extent.width * numerator / denominator, 1U),
            std::max(extent.height * numerator / denominator, 1U)};
}

Check check_of(Feature feature, std::vector<Trial> trials, const char* absence = "") {
    const bool absent = trials.empty();
    return {feature, std::move(trials), absent ? absence : ""};
}

class Planner {
public:
    Planner(const DisplayInfo& display, Mode mode, Duration allowance)
        : display_(display),
          primary_(display.planes.at(0)),
          mode_(mode),
          span_(std::min<Duration>(allowance / 20, std::chrono::seconds(1))) {}

    [[nodiscard]] std::vector<Check> checks() const {
        constexpr const char* no_tearing = "The display has no way to tear.";
        constexpr const char* no_tiling = "The primary plane takes only linear buffers.";
        using enum Feature;
        return {
            check_of(fifo, timed(PresentMode::fifo, Rhythm::queued)),
            check_of(vblank, counter()),
            check_of(mailbox, timed(PresentMode::mailbox, Rhythm::surplus)),
            check_of(immediate, timed(PresentMode::immediate, Rhythm::early), no_tearing),
            check_of(fifo_relaxed, relaxed(), no_tearing),
            check_of(fifo_latest_ready, timed(PresentMode::fifo_latest_ready, Rhythm::surplus),
                     "The display does not offer this mode."),
            check_of(paced_fifo, paced()),
            check_of(overlays, each_overlay(), "The display has no overlay plane."),
            check_of(alpha, each_blend(), "No plane says how it blends."),
            check_of(formats, each_format()),
            check_of(rotations, each_transform(), "The primary plane cannot turn. dispd turns pictures in a copy."),
            check_of(scaling, each_scale()),
            check_of(tiled, in_tiles(PresentMode::fifo, Rhythm::queued), no_tiling),
            // A copy tears only with linear buffers, and apps are then given those.
            check_of(tiled_immediate,
                     display_.tearing == Tearing::flip ? in_tiles(PresentMode::immediate, Rhythm::early) : Trials(),
                     "The display has no async flips of tiled buffers."),
            check_of(vrr, variable_rate(), "The monitor or the driver has no VRR."),
            check_of(hdr10, high_range(), "The monitor or the driver has no HDR10."),
            check_of(mode_change, other_mode(), "The display offers one mode."),
            check_of(power, power_cycle()),
            check_of(vulkan, {}),
        };
    }

private:
    using Trials = std::vector<Trial>;

    [[nodiscard]] unsigned refreshes(Mode mode) const {
        return static_cast<unsigned>(
            std::clamp<std::int64_t>(span_ / period_of(mode.refresh), fewest_timed_frames, most_timed_frames));
    }

    [[nodiscard]] Trial on_plane(std::string label, std::uint32_t index, Extent extent,
                                 std::optional<Format> wanted = {}) const {
        const PlaneInfo& plane = display_.planes[index];
        const Format fallback = plane.formats.empty() ? Format::xrgb8888 : plane.formats[0].format;
        const Format format = wanted.value_or(usual_format(plane, false).value_or(fallback));
        Trial trial{.label = std::move(label), .frames = few_frames, .other_modifiers = tiled_modifiers(plane, format)};
        trial.spec.display = display_.name;
        trial.spec.plane = index;
        trial.spec.mode = mode_;
        trial.spec.buffers = {extent, format};
        trial.spec.placement = {{0, 0, extent}, Transform::identity, {0, 0, mode_.extent}};
        return trial;
    }

    [[nodiscard]] Trials timed(PresentMode mode, Rhythm rhythm) const {
        if (std::ranges::count(present_modes(display_, 0), mode) == 0) return {};
        Trial trial = on_plane(std::string(name_of(mode)), 0, mode_.extent);
        trial.mode = mode;
        trial.rhythm = rhythm;
        trial.frames = refreshes(mode_) * (rhythm == Rhythm::surplus ? 4 : 1) / (rhythm == Rhythm::late ? 2 : 1);
        trial.spec.present_modes = {mode};
        trial.spec.image_count = rhythm == Rhythm::surplus ? 4 : 3;
        return {trial};
    }

    [[nodiscard]] Trial steady(std::string label) const {
        Trial trial = timed(PresentMode::fifo, Rhythm::queued).at(0);
        trial.label = std::move(label);
        return trial;
    }

    [[nodiscard]] Trials counter() const {
        Trial trial = steady("busy, then idle");
        trial.frames /= 2;
        trial.idle_refreshes = trial.frames;
        return {trial};
    }

    [[nodiscard]] Trials relaxed() const {
        Trials trials = timed(PresentMode::fifo_relaxed, Rhythm::late);
        if (trials.empty()) return {};
        Trial on_time = trials[0];
        trials[0].label = "late";
        on_time.label = "on time";
        on_time.rhythm = Rhythm::queued;
        trials.push_back(std::move(on_time));
        return trials;
    }

    [[nodiscard]] Trials paced() const {
        Trial trial = steady("low-latency");
        trial.spec.pace = Pace::low_latency;
        return {trial};
    }

    /// A quarter of the screen each way, further down the diagonal for each plane.
    [[nodiscard]] Trial overlay(std::string label, std::uint32_t index, std::optional<Format> format = {}) const {
        const Extent extent = resized(mode_.extent, 1, 4);
        const Extent corner = resized(mode_.extent, index, 16);
        Trial trial = on_plane(std::move(label), index, extent, format);
        trial.spec.placement.destination = {static_cast<std::int32_t>(corner.width),
                                            static_cast<std::int32_t>(corner.height), extent};
        return trial;
    }

    [[nodiscard]] Trials each_overlay() const {
        Trials trials;
        for (std::uint32_t index = 1; index < display_.planes.size(); ++index) {
            trials.push_back(overlay(formatted("plane {}", index), index));
            trials.back().stays = true;
        }
        return trials;
    }

    /// On the first overlay that has it, or else on the primary plane.
    [[nodiscard]] Trials each_blend() const {
        Trials trials;
        for (const Blend blend : {Blend::premultiplied, Blend::coverage, Blend::opaque}) {
            const bool per_pixel = blend != Blend::opaque;
            for (std::size_t step = 1; step <= display_.planes.size(); ++step) {
                const auto index = static_cast<std::uint32_t>(step % display_.planes.size());
                const PlaneInfo& plane = display_.planes[index];
                const auto format = usual_format(plane, per_pixel);
                if (!format || !(per_pixel ? plane.blends.has(blend) : plane.global_alpha)) continue;
                const std::string label(per_pixel ? name_of(blend) : "global alpha");
                Trial trial = index == 0 ? on_plane(label, 0, mode_.extent, format) : overlay(label, index, format);
                trial.spec.blend = blend;
                if (!per_pixel) trial.spec.global_alpha = 0x8000;
                trials.push_back(std::move(trial));
                break;
            }
        }
        return trials;
    }

    [[nodiscard]] Trials each_format() const {
        Trials trials;
        for (const PlaneFormat& entry : primary_.formats) {
            trials.push_back(on_plane(std::string(describe(entry.format).name), 0, mode_.extent, entry.format));
        }
        return trials;
    }

    [[nodiscard]] Trials each_transform() const {
        Trials trials;
        for (const Transform transform : all_transforms) {
            if (transform == Transform::identity || !primary_.transforms.has(transform)) continue;
            trials.push_back(on_plane(std::string(name_of(transform)), 0, transformed(mode_.extent, transform)));
            trials.back().spec.placement.transform = transform;
        }
        return trials;
    }

    // KMS does not say whether a plane scales.
    [[nodiscard]] Trials each_scale() const {
        return {on_plane("enlarging", 0, resized(mode_.extent, 1, 2)),
                on_plane("shrinking", 0, resized(mode_.extent, 5, 4))};
    }

    /// In the buffers that a GPU would be given, on which a driver may act quite otherwise.
    [[nodiscard]] Trials in_tiles(PresentMode mode, Rhythm rhythm) const {
        Trials trials = timed(mode, rhythm);
        if (trials.empty() || trials[0].other_modifiers.empty() || !display_.dma_buf) return {};
        auto& buffers = trials[0].spec.buffers;
        buffers.modifiers = find_format(primary_, buffers.format)->modifiers;
        trials[0].other_modifiers.clear();
        return trials;
    }

    [[nodiscard]] Trials variable_rate() const {
        if (!display_.vrr) return {};
        Trial trial = steady("below the top rate");
        trial.rhythm = Rhythm::slow;
        trial.spec.vrr = true;
        return {trial};
    }

    [[nodiscard]] Trials high_range() const {
        if (!display_.hdr10) return {};
        Trial trial = on_plane("HDR10", 0, mode_.extent, usual_format(primary_, false, 10));
        trial.frames = fewest_timed_frames;
        trial.spec.hdr10 = true;
        return {trial, on_plane("back to SDR", 0, mode_.extent)};
    }

    [[nodiscard]] Trials other_mode() const {
        std::vector<Mode> modes = offered_modes(display_);
        std::erase(modes, mode_);
        if (modes.empty()) return {};
        // The vblanks prove a change of rate, but not one of size. A larger mode might not fit the link.
        const auto rank = [&](Mode mode) {
            const auto area = [](Mode of) { return std::int64_t{of.extent.width} * of.extent.height; };
            const std::int64_t gap = std::abs(std::int64_t{mode.refresh.value} - mode_.refresh.value);
            return std::tuple(area(mode) > area(mode_), gap * 20 < mode_.refresh.value,
                              std::abs(area(mode) - area(mode_)), gap);
        };
        const auto in_mode = [&](Mode mode) {
            Trial trial = on_plane(to_string(mode), 0, mode.extent);
            trial.spec.mode = mode;
            trial.spec.placement.destination.extent = mode.extent;
            trial.spec.image_count = 3;
            trial.frames = fewest_timed_frames;
            return trial;
        };
        return {in_mode(*std::ranges::min_element(modes, {}, rank)), in_mode(mode_)};
    }

    [[nodiscard]] Trials power_cycle() const {
        Trial trial = on_plane("off and on", 0, mode_.extent);
        trial.power_cycle = true;
        return {trial};
    }

    const DisplayInfo& display_;
    const PlaneInfo& primary_;
    Mode mode_;
    Duration span_;  ///< Of one timed trial.
};

}  // namespace

std::string_view feature_name(Feature feature) {
    constexpr std::array names{
        "fifo",       "vblank",          "mailbox", "immediate", "fifo-relaxed", "fifo-latest-ready",
        "paced-fifo", "overlays",        "alpha",   "formats",   "rotations",    "scaling",
        "tiled",      "tiled-immediate", "vrr",     "hdr10",     "mode-change",  "power",
        "vulkan"};
    static_assert(names.size() == static_cast<std::size_t>(Feature::vulkan) + 1);
    return names.at(static_cast<std::size_t>(feature));
}

std::vector<Check> plan_checks(const DisplayInfo& display, Mode mode, Duration allowance) {
    return Planner(display, mode, allowance).checks();
}

}  // namespace dispd::ctl::report
