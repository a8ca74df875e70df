// The frame app as a GPU would run it: it asks for buffers by modifier, and reaches them through a card of its own
// opening, not by mapping the dma-buf. It draws only the middle row, which is where the witness looks. The service
// needs gbm_stand_in.cpp for any layout but linear. DISPD_DISPLAY and DISPD_MODE say where it shows.
//
//   --frames N          without it, it runs until it is killed
//   --present-mode N    a VkPresentModeKHR
//   --modifiers A,B     in hexadecimal; without it, all that the primary plane has
//   --pause MICROSECONDS   from each present to the next acquire; --late-every N adds --late MICROSECONDS
//   --fences 1          presents each frame with a sync file
//   --deep 1            uses 10 bits to a channel
//   --hdr-every N       shows HDR10, with a content light level of 100 cd/m² more after every Nth frame
//
// For each swapchain it writes "swapchain N: modifier 0x..., K planes" to stderr. It makes another when one is out of
// date, or refused; then without the modifier that was refused.

#include <linux/dma-buf.h>
#include <sys/file.h>
#include <xf86drm.h>
#include <xf86drmMode.h>

#include <algorithm>
#include <sstream>

#include "base/memory.hpp"
#include "base/text.hpp"
#include "client/session.hpp"
#include "kernel/programs/frame_colour.hpp"
#include "kernel/programs/present_log.hpp"
#include "kernel/programs/program.hpp"
#include "present/capabilities.hpp"

namespace dispd::test {
namespace {

std::vector<std::uint64_t> parse_modifiers(const std::string& list) {
    std::vector<std::uint64_t> modifiers;
    std::istringstream words(list);
    for (std::string word; std::getline(words, word, ',');) modifiers.push_back(std::stoull(word, nullptr, 16));
    return modifiers;
}

Mapping map_through_card(const UniqueFd& card, const client::Image& image) {
    std::uint32_t handle = 0;
    std::uint64_t offset = 0;
    require(drmPrimeFDToHandle(card.get(), image.fd.get(), &handle) == 0 &&
                drmModeMapDumbBuffer(card.get(), handle, &offset) == 0,
            "import a buffer");
    Mapping mapping(card.get(), static_cast<std::size_t>(image.layout.bytes), Access::read_write,
                    static_cast<off_t>(offset));
    drmCloseBufferHandle(card.get(), handle);
    return mapping;
}

void draw_row(const Mapping& mapping, const BufferLayout& layout, std::uint32_t colour) {
    const auto widened = [&](int channel) { return (colour >> 8 * channel & 0xff) * 0x101 >> 6 << 10 * channel; };
    if (layout.format == Format::xrgb2101010) colour = widened(0) | widened(1) | widened(2);
    const std::size_t start = std::size_t{layout.planes[0].pitch} * ((layout.extent.height - 1) / 2);
    std::fill_n(reinterpret_cast<std::uint32_t*>(&mapping.bytes()[start]), layout.extent.width, colour);
}

/// It has signalled, since no GPU is using the buffer.
UniqueFd sync_file_of(const client::Image& image) {
    dma_buf_export_sync_file request{.flags = DMA_BUF_SYNC_READ, .fd = -1};
    require(drmIoctl(image.fd.get(), DMA_BUF_IOCTL_EXPORT_SYNC_FILE, &request) == 0, "export a sync file");
    return UniqueFd(request.fd);
}

std::int64_t pause_after(std::uint32_t frame, const Options& options) {
    const std::uint32_t late_every = options.number("--late-every");
    const bool next_is_late = late_every != 0 && (frame + 1) % late_every == 0;
    return std::int64_t{options.number("--pause") + (next_is_late ? options.number("--late") : 0)} * 1000;
}

void show_frames(const Options& options) {
    // It outlives the session, as the Vulkan loader's lock does in vkDestroyInstance.
    const UniqueFd gbm_lock(open(environment("GBM_STAND_IN_LOCK").value_or("").c_str(), O_RDONLY | O_CLOEXEC));
    require(!gbm_lock || flock(gbm_lock.get(), LOCK_EX) == 0, "take GBM's lock");
    client::Session session(client::SessionOptions::from_environment());
    const auto present_mode = static_cast<PresentMode>(options.number("--present-mode"));
    const std::uint32_t frames = options.number("--frames");
    std::vector<std::uint64_t> modifiers = parse_modifiers(options.text("--modifiers"));
    const std::uint32_t hdr_every = options.number("--hdr-every");
    const Format format = hdr_every != 0 || options.number("--deep") != 0 ? Format::xrgb2101010 : Format::xrgb8888;
    const PresentLog log;

    std::uint32_t frame = 1;
    const auto goes_on = [&] { return frames == 0 || frame <= frames; };
    for (std::uint32_t swapchain = 1; goes_on(); ++swapchain) {
        const DisplayInfo display = session.displays().at(0);
        if (modifiers.empty()) modifiers = find_format(display.planes.at(0), format)->modifiers;
        const Mode mode = offered_modes(display).at(0);
        const auto chain =
            session.create_swapchain({.display = display.name,
                                      .mode = mode,
                                      .buffers = {.extent = mode.extent, .format = format, .modifiers = modifiers},
                                      .image_count = images_needed(present_mode),
                                      .placement = place(mode.extent, Transform::identity, mode.extent),
                                      .present_modes = {present_mode},
                                      .pace = session.overrides().pace,
                                      .hdr10 = hdr_every != 0,
                                      .vrr = session.overrides().vrr,
                                      .has_fallback = modifiers.size() > 1,
                                      .path = BufferPath::dma_buf});
        const BufferLayout& layout = chain->images().at(0).layout;
        std::fprintf(stderr, "swapchain %u: modifier 0x%" PRIx64 ", %zu planes\n", swapchain, layout.modifier,
                     layout.planes.size());
        // The service is master by now, so this opening is not.
        const UniqueFd card(open(display.card.c_str(), O_RDWR | O_CLOEXEC));
        std::vector<Mapping> mappings;
        for (const client::Image& image : chain->images()) mappings.push_back(map_through_card(card, image));

        for (; goes_on(); ++frame) {
            FrameRecord record{.frame = frame,
                               .images = static_cast<std::uint32_t>(mappings.size()),
                               .swapchain = swapchain,
                               .acquiring = now_ns()};
            const auto image = chain->acquire(Duration::max()).image;
            if (!image) break;
            record.acquired = now_ns();
            draw_row(mappings[*image], layout, frame_colour(frame));
            record.presenting = now_ns();
            chain->present(
                {.image = *image, .mode = present_mode, .id = frame, .presented = Time(Duration(record.presenting))},
                options.number("--fences") != 0 ? sync_file_of(chain->images()[*image]) : UniqueFd());
            record.presented = now_ns();
            log.add(record);
            if (hdr_every != 0 && frame % hdr_every == 0)
                chain->set_hdr_metadata({.max_content_light = static_cast<std::uint16_t>(frame / hdr_every * 100)});
            sleep_until(record.presented + pause_after(frame, options));
        }
        if (!goes_on()) std::ignore = chain->wait_for_frame(frames, std::chrono::seconds(1));
        if (chain->state() == SwapchainState::lost) throw std::runtime_error("the display is lost");
        if (chain->state() == SwapchainState::refused) std::erase(modifiers, layout.modifier);
    }
}

}  // namespace
}  // namespace dispd::test

int main(int argc, char** argv) {
    using namespace dispd::test;
    return guarded("modifier-app", [&] {
        // With no pause, the modes that never wait would make thousands of frames, which take long to emulate.
        show_frames(Options(argc, argv,
                            {{"--frames", "0"},
                             {"--present-mode", "2"},
                             {"--modifiers", ""},
                             {"--pause", "2000"},
                             {"--late-every", "0"},
                             {"--late", "0"},
                             {"--fences", "0"},
                             {"--deep", "0"},
                             {"--hdr-every", "0"}}));
        return 0;
    });
}
