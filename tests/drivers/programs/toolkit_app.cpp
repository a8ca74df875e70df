// An app with no display code: its window and its surface come from a toolkit.
//
//   toolkit-app --sdl LIBRARY | --glfw LIBRARY
//
// It draws a white square in the top left corner of frame_colour(), prints "done", and ends with its standard input.
// The toolkits are loaded at run time, since Debian 12 has neither in a version that makes headless surfaces.
#include <dlfcn.h>

#include "kernel/programs/frame_colour.hpp"
#include "kernel/programs/program.hpp"
#include "vkapp/swapchain.hpp"

namespace dispd::test {
namespace {

constexpr int window_width = 200;
constexpr int window_height = 100;

class Library {
public:
    explicit Library(const std::string& name) : handle_(dlopen(name.c_str(), RTLD_NOW)) {
        if (handle_ == nullptr) throw std::runtime_error(dlerror());
    }

    template <typename Result, typename... Arguments>
    Result call(const char* name, Arguments... arguments) const {
        return reinterpret_cast<Result (*)(Arguments...)>(dlsym(handle_, name))(arguments...);
    }

private:
    void* handle_;
};

struct Window {
    std::vector<const char*> extensions;
    std::function<bool(VkInstance, VkSurfaceKHR*)> create_surface;
};

std::vector<const char*> extensions_from(const Library& toolkit, const char* function) {
    std::uint32_t count = 0;
    const auto* names = toolkit.call<const char* const*>(function, &count);
    if (names == nullptr) throw std::runtime_error("the toolkit can make no Vulkan surface.");
    return {names, names + count};
}

/// SDL_VIDEODRIVER chooses the driver.
Window sdl_window(const Library& sdl) {
    constexpr std::uint32_t init_video = 0x20;
    constexpr std::uint64_t window_vulkan = 0x1000'0000;
    void* window = sdl.call<bool>("SDL_Init", init_video)
                       ? sdl.call<void*>("SDL_CreateWindow", "toolkit-app", window_width, window_height, window_vulkan)
                       : nullptr;
    if (window == nullptr) throw std::runtime_error(sdl.call<const char*>("SDL_GetError"));
    return {extensions_from(sdl, "SDL_Vulkan_GetInstanceExtensions"), [=](VkInstance instance, VkSurfaceKHR* surface) {
                return sdl.call<bool>("SDL_Vulkan_CreateSurface", window, instance, nullptr, surface);
            }};
}

/// GLFW takes its null platform only when the app asks for it.
Window glfw_window(const Library& glfw) {
    enum Constant : int { no_api = 0, client_api = 0x22001, platform = 0x50003, null_platform = 0x60005 };
    glfw.call<void>("glfwInitHint", platform, null_platform);
    if (glfw.call<int>("glfwInit") == 0) throw std::runtime_error("GLFW does not start.");
    glfw.call<void>("glfwWindowHint", client_api, no_api);
    void* window = glfw.call<void*>("glfwCreateWindow", window_width, window_height, "toolkit-app", nullptr, nullptr);
    if (window == nullptr) throw std::runtime_error("GLFW makes no window.");
    return {extensions_from(glfw, "glfwGetRequiredInstanceExtensions"),
            [=](VkInstance instance, VkSurfaceKHR* surface) {
                return glfw.call<VkResult>("glfwCreateWindowSurface", instance, window, nullptr, surface) == VK_SUCCESS;
            }};
}

void draw_square(VkCommandBuffer commands) {
    const VkClearAttachment white{VK_IMAGE_ASPECT_COLOR_BIT, 0, {.color = {{1, 1, 1, 1}}}};
    const VkClearRect corner{{{0, 0}, {20, 20}}, 0, 1};
    vkCmdClearAttachments(commands, 1, &white, 1, &corner);
}

int draw_in(const Window& window) {
    const vkapp::Instance instance("toolkit-app", {.required = window.extensions});
    VkSurfaceKHR made = VK_NULL_HANDLE;
    if (!window.create_surface(*instance, &made)) throw std::runtime_error("the toolkit has made no surface.");
    const vkapp::Owned<VkSurfaceKHR> surface(
        made, [&](VkSurfaceKHR dying) { vkDestroySurfaceKHR(*instance, dying, nullptr); });
    const vkapp::Device device(instance, *surface);
    vkapp::Swapchain swapchain(device, {.extent = {window_width, window_height}});
    for (std::uint32_t frame = 1; frame <= 5; ++frame) {
        const auto channel = [&](int shift) { return static_cast<float>(frame_colour(frame) >> shift & 0xffU) / 255; };
        swapchain.acquire();
        swapchain.draw({{channel(16), channel(8), channel(0), 1}}, draw_square);
        swapchain.present();
    }
    std::puts("done");
    std::fflush(stdout);
    return std::getchar() == EOF ? 0 : 1;
}

}  // namespace
}  // namespace dispd::test

int main(int argc, char** argv) {
    using namespace dispd::test;
    return guarded("toolkit-app", [&] {
        const Options options(argc, argv, {{"--sdl", ""}, {"--glfw", ""}});
        const std::string& sdl = options.text("--sdl");
        return draw_in(sdl.empty() ? glfw_window(Library(options.text("--glfw"))) : sdl_window(Library(sdl)));
    });
}
