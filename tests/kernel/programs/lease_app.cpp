// Hands VK_EXT_acquire_drm_display each kind of descriptor for a card with two heads, and prints the results as JSON.

#include <fcntl.h>
#include <xf86drmMode.h>

#include <array>

#include "program.hpp"
#include "vkapp/instance.hpp"

namespace dispd::test {
namespace {

void try_descriptors(const std::string& card) {
    const int master = open(card.c_str(), O_RDWR | O_CLOEXEC);
    const int bystander = open(card.c_str(), O_RDWR | O_CLOEXEC);
    const int no_card = open("/dev/null", O_RDWR | O_CLOEXEC);
    const drmModeRes* resources = drmModeGetResources(master);
    if (resources == nullptr || resources->count_connectors < 2) throw std::runtime_error(card + " has not two heads");
    const std::uint32_t first = resources->connectors[0];
    const std::array second_head{resources->connectors[1], resources->crtcs[1]};
    std::uint32_t lessee = 0;
    const int lease = drmModeCreateLease(master, second_head.data(), second_head.size(), O_CLOEXEC, &lessee);
    if (lease < 0) throw std::runtime_error("cannot lease the second head of " + card);

    const vkapp::Instance instance("lease-app",
                                   {{VK_KHR_DISPLAY_EXTENSION_NAME, VK_EXT_DIRECT_MODE_DISPLAY_EXTENSION_NAME,
                                     VK_EXT_ACQUIRE_DRM_DISPLAY_EXTENSION_NAME}});
    VkPhysicalDevice gpu = instance.gpus().at(0);
    VkDisplayKHR display = VK_NULL_HANDLE;
    const auto get = [&](const char* name, int fd, std::uint32_t connector) {
        const VkResult result =
            instance.function<PFN_vkGetDrmDisplayEXT>("vkGetDrmDisplayEXT")(gpu, fd, connector, &display);
        std::printf("{\"call\": \"get %s\", \"result\": %d, \"display\": %d}\n", name, result,
                    display != VK_NULL_HANDLE);
    };
    const auto acquire = [&](const char* name, int fd) {
        const VkResult result =
            instance.function<PFN_vkAcquireDrmDisplayEXT>("vkAcquireDrmDisplayEXT")(gpu, fd, display);
        std::printf("{\"call\": \"acquire %s\", \"result\": %d}\n", name, result);
    };
    get("leased", lease, second_head[0]);
    get("outside the lease", lease, first);
    get("missing", master, 9999);
    get("without master", bystander, first);
    acquire("no card", no_card);
    acquire("outside the lease", lease);
    acquire("without master", bystander);
    acquire("as master", master);
    acquire("without master again", bystander);
}

}  // namespace
}  // namespace dispd::test

int main(int argc, char** argv) {
    using namespace dispd::test;
    return guarded("lease-app", [&] {
        try_descriptors(Options(argc, argv, {{"--card", "/dev/dri/card0"}}).text("--card"));
        return 0;
    });
}
