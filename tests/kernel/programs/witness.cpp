// Watches a CRTC with no help from whoever drives it, and prints what is on screen until it is killed.
//
//   witness [--card /dev/dri/card0] [--crtc INDEX] [--between MICROSECONDS] [--x PERCENT] [--y PERCENT]
//   witness [--card /dev/dri/card0] [--crtc INDEX] --picture FILE.ppm
//
// At each vblank it asks the kernel for the primary plane's framebuffer and reads one pixel of it, the middle one by
// default. With --between it also looks that often between vblanks and prints each change, which shows tearing, and is
// the only way to watch a driver that has no vblank.
//
// With --picture it saves the whole framebuffer that is on screen after the next vblank, and ends.
//
// KMS names a framebuffer as soon as its flip is queued, which is the truth only on a driver with no vblank. So the
// test VM's vkms tells in a parameter which one it is scanning out.
//
// It has the highest real-time priority so that, on one CPU, it looks before the presenter can act on the same vblank.

#include <drm_fourcc.h>
#include <poll.h>
#include <sched.h>
#include <sys/mman.h>
#include <xf86drm.h>
#include <xf86drmMode.h>

#include <array>
#include <cinttypes>
#include <cstring>
#include <optional>

#include "base/memory.hpp"
#include "program.hpp"

namespace dispd::test {
namespace {

struct Sight {
    std::uint32_t framebuffer = 0;
    std::uint32_t colour = 0;
    bool operator==(const Sight&) const = default;
};

/// A framebuffer's memory, mapped for one look only, so that the witness never keeps a buffer alive.
class Pixels {
public:
    Pixels(int card, const drmModeFB2& framebuffer) : framebuffer_(framebuffer) {
        std::uint64_t offset = 0;
        require(drmModeMapDumbBuffer(card, framebuffer.handles[0], &offset) == 0, "map the framebuffer");
        memory_ = Mapping(card, place_of(0, framebuffer.height), Access::read, static_cast<off_t>(offset));
        drmCloseBufferHandle(card, framebuffer.handles[0]);
    }

    /// 0xRRGGBB, or black in a format other than the 8-bit ones.
    [[nodiscard]] std::uint32_t at(std::size_t x, std::size_t y) const {
        const std::uint32_t format = framebuffer_.pixel_format;
        const bool swapped = format == DRM_FORMAT_XBGR8888 || format == DRM_FORMAT_ABGR8888;
        if (!swapped && format != DRM_FORMAT_XRGB8888 && format != DRM_FORMAT_ARGB8888) return 0;
        std::uint32_t pixel = 0;
        std::memcpy(&pixel, &memory_.bytes()[place_of(x, y)], sizeof pixel);
        return swapped ? __builtin_bswap32(pixel) >> 8 : pixel & 0xffffffU;
    }

private:
    [[nodiscard]] std::size_t place_of(std::size_t x, std::size_t y) const {
        return framebuffer_.offsets[0] + y * framebuffer_.pitches[0] + x * sizeof(std::uint32_t);
    }

    const drmModeFB2& framebuffer_;
    Mapping memory_;
};

class Screen {
public:
    explicit Screen(const Options& options)
        : card_(open(options.text("--card").c_str(), O_RDWR | O_CLOEXEC)),
          x_percent_(options.number("--x")),
          y_percent_(options.number("--y")) {
        require(bool(card_), "open the card");
        // The first to open a card becomes its master.
        drmDropMaster(fd());
        const auto resources = owned(drmModeGetResources(fd()), drmModeFreeResources);
        require(bool(resources), "list the CRTCs");
        const std::uint32_t index = options.number("--crtc");
        if (std::cmp_greater_equal(index, resources->count_crtcs)) throw std::invalid_argument("no such CRTC");
        crtc_ = resources->crtcs[index];
        const auto driver = owned(drmGetVersion(fd()), drmFreeVersion);
        if (driver && std::string_view(driver->name) == "vkms") {
            scanout_.reset(open("/sys/module/vkms/parameters/scanout", O_RDONLY | O_CLOEXEC));
            require(bool(scanout_), "watch a vkms that is not the test VM's");
        }
    }

    [[nodiscard]] int fd() const { return card_.get(); }

    /// False if the CRTC is off or the driver has no vblank.
    [[nodiscard]] bool ask_for_vblank() const {
        return drmCrtcQueueSequence(fd(), crtc_, DRM_CRTC_SEQUENCE_RELATIVE, 1, nullptr, 0) == 0;
    }

    [[nodiscard]] Sight look() {
        const std::uint32_t id = framebuffer_on_screen();
        if (id == 0) return seen_ = {};
        // One that has been removed stays on screen until the flip away from it, but can no longer be read.
        const auto framebuffer = owned(drmModeGetFB2(fd(), id), drmModeFreeFB2);
        require(framebuffer || errno == ENOENT, "query the framebuffer");
        return seen_ = {.framebuffer = id, .colour = framebuffer ? pixel_of(*framebuffer) : seen_.colour};
    }

    void save_picture(const std::string& path) const {
        const auto framebuffer = owned(drmModeGetFB2(fd(), framebuffer_on_screen()), drmModeFreeFB2);
        require(bool(framebuffer), "query the framebuffer");
        const Pixels pixels(fd(), *framebuffer);
        std::string bytes =
            "P6 " + std::to_string(framebuffer->width) + " " + std::to_string(framebuffer->height) + " 255\n";
        for (std::size_t y = 0; y < framebuffer->height; ++y) {
            for (std::size_t x = 0; x < framebuffer->width; ++x) {
                const std::uint32_t colour = pixels.at(x, y);
                for (const int shift : {16, 8, 0}) bytes.push_back(static_cast<char>(colour >> shift));
            }
        }
        const UniqueFd file(open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0644));
        require(file && std::cmp_equal(write(file.get(), bytes.data(), bytes.size()), bytes.size()),
                "save the picture");
    }

private:
    [[nodiscard]] std::uint32_t framebuffer_on_screen() const {
        if (scanout_) {
            std::array<char, 16> text{};
            require(pread(scanout_.get(), text.data(), text.size() - 1, 0) > 0, "ask vkms what it scans out");
            return static_cast<std::uint32_t>(std::strtoul(text.data(), nullptr, 10));
        }
        const auto crtc = owned(drmModeGetCrtc(fd(), crtc_), drmModeFreeCrtc);
        require(bool(crtc), "query the CRTC");
        return crtc->buffer_id;
    }

    [[nodiscard]] std::uint32_t pixel_of(const drmModeFB2& framebuffer) const {
        return Pixels(fd(), framebuffer)
            .at((framebuffer.width - 1) * x_percent_ / 100, (framebuffer.height - 1) * y_percent_ / 100);
    }

    UniqueFd card_;
    UniqueFd scanout_;
    Sight seen_;
    std::uint32_t crtc_ = 0;
    std::uint32_t x_percent_;
    std::uint32_t y_percent_;
};

bool vblank_comes(const Screen& screen, std::int64_t timeout_ns) {
    pollfd watched{.fd = screen.fd(), .events = POLLIN};
    const timespec timeout = as_timespec(timeout_ns);
    return ppoll(&watched, 1, &timeout, nullptr) > 0;
}

/// The vblank that was asked for, or nothing after `timeout_ns`.
std::optional<drm_event_crtc_sequence> wait_for_vblank(const Screen& screen, std::int64_t timeout_ns) {
    if (!vblank_comes(screen, timeout_ns)) return std::nullopt;
    drm_event_crtc_sequence event{};
    require(read(screen.fd(), &event, sizeof event) == sizeof event, "read a vblank event");
    return event;
}

void print_sample(const char* kind, std::uint64_t sequence, std::int64_t time, Sight sight) {
    std::printf("%s %" PRIu64 " %" PRId64 " %" PRIu32 " %06" PRIx32 "\n", kind, sequence, time, sight.framebuffer,
                sight.colour);
}

[[noreturn]] void watch(Screen& screen, std::int64_t between_ns) {
    constexpr std::int64_t retry_ns = 2'000'000;
    std::uint64_t sequence = 0;
    Sight latest;
    bool lit = false;
    for (bool waiting = false;;) {
        if (!waiting) waiting = screen.ask_for_vblank();
        if (lit && !waiting) print_sample("dark", sequence, now_ns(), latest = {});
        lit = waiting;
        const std::int64_t patience = between_ns > 0 ? between_ns : waiting ? ns_per_second : retry_ns;
        if (const auto vblank = wait_for_vblank(screen, patience)) {
            waiting = false;
            // A CRTC that goes off answers at once, with the vblank before.
            if (std::exchange(sequence, vblank->sequence) == vblank->sequence) continue;
            print_sample("vblank", sequence, vblank->time_ns, latest = screen.look());
        } else if (between_ns > 0) {
            const Sight sight = screen.look();
            // A vblank during the look may be what made the change.
            if (sight != latest && !vblank_comes(screen, 0))
                print_sample("between", sequence, now_ns(), latest = sight);
        }
    }
}

}  // namespace
}  // namespace dispd::test

int main(int argc, char** argv) {
    using namespace dispd::test;
    return guarded("witness", [&]() -> int {
        const Options options(argc, argv,
                              {{"--card", "/dev/dri/card0"},
                               {"--crtc", "0"},
                               {"--between", "0"},
                               {"--x", "50"},
                               {"--y", "50"},
                               {"--picture", ""}});
        Screen screen(options);
        // Fetching a page from the host keeps the CPU busy, which at this priority would stop everything else.
        require(mlockall(MCL_CURRENT) == 0, "load itself into memory");
        const sched_param priority{.sched_priority = 99};
        require(sched_setscheduler(0, SCHED_FIFO, &priority) == 0, "take real-time priority");
        if (const std::string& path = options.text("--picture"); !path.empty()) {
            if (screen.ask_for_vblank()) wait_for_vblank(screen, ns_per_second);
            screen.save_picture(path);
            return 0;
        }
        std::setvbuf(stdout, nullptr, _IOLBF, 0);
        std::puts("kind sequence time framebuffer colour");
        watch(screen, std::int64_t{options.number("--between")} * 1000);
    });
}
