// Saves the picture that vkms composes from its planes, through its writeback connector.
//
//   writeback --pid PID --picture FILE.ppm
//
// Only the master may commit, so it borrows the descriptor of the presenter PID, which should be idle meanwhile.

#include <poll.h>
#include <sys/syscall.h>

#include <filesystem>
#include <fstream>

#include "bystander.hpp"
#include "kernel/programs/program.hpp"

namespace dispd::test {
namespace {

UniqueFd borrow_master(std::uint32_t pid) {
    const UniqueFd process(static_cast<int>(syscall(SYS_pidfd_open, pid, 0)));
    require(bool(process), "find the presenter");
    for (const auto& entry : std::filesystem::directory_iterator("/proc/" + std::to_string(pid) + "/fd")) {
        std::error_code closed;
        if (std::filesystem::read_symlink(entry, closed).parent_path() != "/dev/dri") continue;
        UniqueFd card(static_cast<int>(syscall(SYS_pidfd_getfd, process.get(), std::stoi(entry.path().filename()), 0)));
        const auto driver = owned(drmGetVersion(card.get()), drmFreeVersion);
        if (driver && std::string_view(driver->name) == "vkms" && drmIsMaster(card.get()) != 0) return card;
    }
    throw std::invalid_argument("that process is not the master of vkms");
}

void save_ppm(const std::string& path, Extent extent, std::span<const std::byte> xrgb) {
    std::string rgb(std::size_t{extent.width} * extent.height * 3, '\0');
    for (std::size_t pixel = 0; pixel < rgb.size() / 3; ++pixel) {
        for (std::size_t channel = 0; channel < 3; ++channel)
            rgb[pixel * 3 + channel] = static_cast<char>(xrgb[pixel * 4 + 2 - channel]);
    }
    std::ofstream file(path, std::ios::binary);
    file << "P6 " << extent.width << " " << extent.height << " 255\n" << rgb << std::flush;
    require(bool(file), "save the picture");
}

void capture(const Bystander& card, const std::string& path) {
    require(drmSetClientCap(card.fd(), DRM_CLIENT_CAP_WRITEBACK_CONNECTORS, 1) == 0, "ask for writeback");
    const std::uint32_t connector = card.connectors(DRM_MODE_CONNECTOR_WRITEBACK).at(0);
    const std::uint32_t crtc = card.crtcs().at(0);
    const Extent screen{card.crtc(crtc).width, card.crtc(crtc).height};
    const auto target = card.create_framebuffer(screen, Format::xrgb8888);

    // Linux 6.12 files each composed row under the topmost plane's source row, which undoes that plane's flip.
    // A transparent cursor, which lies above the other planes, puts the rows where they belong.
    const std::uint32_t top = card.planes(DRM_PLANE_TYPE_CURSOR).at(0);
    constexpr Extent least{10, 10};
    const auto clear = card.create_framebuffer(least, Format::argb8888);
    auto settings = Bystander::show(top, crtc, clear.id, least);

    int fence = -1;
    // This vkms does not let its CRTC feed two connectors at once.
    const std::uint32_t monitor = card.connectors(DRM_MODE_CONNECTOR_VIRTUAL).at(0);
    settings.push_back({monitor, "CRTC_ID", 0});
    settings.push_back({connector, "CRTC_ID", crtc});
    settings.push_back({connector, "WRITEBACK_FB_ID", target.id});
    settings.push_back({connector, "WRITEBACK_OUT_FENCE_PTR", reinterpret_cast<std::uintptr_t>(&fence)});
    card.commit(settings);
    const UniqueFd done(fence);
    pollfd watched{.fd = done.get(), .events = POLLIN};
    require(poll(&watched, 1, 30'000) == 1, "wait for the writeback");
    save_ppm(path, screen, target.memory.bytes());

    card.commit({{connector, "CRTC_ID", 0}, {monitor, "CRTC_ID", crtc}, {top, "FB_ID", 0}, {top, "CRTC_ID", 0}});
    for (const std::uint32_t id : {target.id, clear.id}) drmModeRmFB(card.fd(), id);
    require(drmSetClientCap(card.fd(), DRM_CLIENT_CAP_WRITEBACK_CONNECTORS, 0) == 0, "hide writeback again");
}

}  // namespace
}  // namespace dispd::test

int main(int argc, char** argv) {
    using namespace dispd::test;
    return guarded("writeback", [&] {
        const Options options(argc, argv, {{"--pid", "0"}, {"--picture", "writeback.ppm"}});
        capture(Bystander(borrow_master(options.number("--pid"))), options.text("--picture"));
        return 0;
    });
}
