// A Vulkan app in the test's own process: the real loader, the layer, lavapipe, and a service on the stepped clock.
#pragma once

#include <gmock/gmock.h>

#include <map>

#include "client/session.hpp"
#include "layer/vulkan/newer.hpp"
#include "pictures.hpp"
#include "support/sanitized.hpp"
#include "support/stepped_service.hpp"
#include "test_driver.hpp"

/// An extension's command, which the loader does not export.
#define COMMAND(app, name) reinterpret_cast<PFN_##name>(vkGetInstanceProcAddr((app).instance, #name))

namespace dispd::test {

/// The longest wait for something that must happen, in nanoseconds.
inline constexpr std::uint64_t patience = 30'000'000'000;
inline constexpr Extent screen_size = small_mode.extent;

/// Where the Khronos validation layer is in this program's chain: above dispd, or below it.
extern const bool validating_above;
/// TSan runs without it: that layer's atomics are invisible there, and its locks would hide dispd's races.
#ifdef DISPD_THREAD_SANITIZED
inline constexpr bool validating = false;
#else
inline constexpr bool validating = true;
#endif

struct Scenario {
    std::vector<DisplayInfo> displays{virtual_display(1, small_mode)};
    std::map<std::string, std::string> environment;
    DriverTraits driver;
    /// False for a test that breaks Vulkan's rules on purpose. Otherwise any word from validation fails the test.
    bool keeps_rules = true;
    bool display_swapchain = false;  ///< The layer's other extensions of Vulkan 1.3.239 are always enabled.
    /// Later device extensions, each with all its features. Validation above dispd is left out if it is too old for
    /// one.
    std::vector<const char*> newer;
    /// With no test driver, and with validation as an ordinary explicit layer, which dispd is free to move below.
    bool as_installed = false;
    EventLoop::Clock clock = EventLoop::Clock::stepped;
};

/// Sets the variables that the loader and the layer read, for as long as it lives.
class Environment {
public:
    explicit Environment(std::map<std::string, std::string> variables);
    Environment(const Environment&) = delete;
    Environment& operator=(const Environment&) = delete;
    ~Environment();

private:
    std::map<std::string, std::string> variables_;
};

struct Chain {
    VkSwapchainKHR handle = VK_NULL_HANDLE;
    Extent extent;
    std::vector<VkImage> images;
};

/// Throws unless it is VK_SUCCESS, which ends the test.
void ok(VkResult result);

/// Whether `condition` comes true within `patience`.
[[nodiscard]] bool eventually(const std::function<bool()>& condition);

/// Whether `call` returns `expected` and logs exactly one line, with `text` in it.
[[nodiscard]] testing::AssertionResult refuses(const std::function<VkResult()>& call, VkResult expected,
                                               std::string_view text);

template <typename Item, typename Function, typename... Args>
[[nodiscard]] std::vector<Item> listed(Function function, Args... arguments) {
    std::uint32_t count = 0;
    ok(function(arguments..., &count, nullptr));
    std::vector<Item> items(count);
    if (count != 0) ok(function(arguments..., &count, items.data()));
    return items;
}

/// Destroys whatever it has made. Calls that return no VkResult throw if Vulkan fails.
class App {
public:
    explicit App(const Scenario& scenario = {});
    App(const App&) = delete;
    App& operator=(const App&) = delete;
    ~App();

    [[nodiscard]] std::vector<VkDisplayPropertiesKHR> displays() const;
    [[nodiscard]] std::vector<VkDisplayPlanePropertiesKHR> planes() const;
    [[nodiscard]] std::vector<VkDisplayModePropertiesKHR> modes(std::size_t display = 0) const;
    [[nodiscard]] VkResult create_mode(Extent extent, std::uint32_t refresh, VkDisplayModeKHR* mode) const;

    [[nodiscard]] VkDisplaySurfaceCreateInfoKHR surface_info(std::size_t display = 0, std::size_t mode = 0) const;
    VkSurfaceKHR surface(const VkDisplaySurfaceCreateInfoKHR& info);
    VkSurfaceKHR surface() { return surface(surface_info()); }
    /// A headless one, which is the test driver's unless dispd adopts it.
    VkSurfaceKHR window();
    [[nodiscard]] VkSurfaceCapabilitiesKHR capabilities(VkSurfaceKHR surface) const;
    [[nodiscard]] std::vector<VkSurfaceFormatKHR> formats(VkSurfaceKHR surface) const;
    [[nodiscard]] std::vector<VkPresentModeKHR> present_modes(VkSurfaceKHR surface) const;

    /// Two BGRA8 images of the current extent, FIFO, IDENTITY and opaque.
    [[nodiscard]] VkSwapchainCreateInfoKHR swapchain_info(VkSurfaceKHR surface) const;
    VkSwapchainCreateInfoKHR swapchain_info() { return swapchain_info(surface()); }
    [[nodiscard]] VkResult create(const VkSwapchainCreateInfoKHR& info, Chain* chain = nullptr);
    Chain swapchain(const VkSwapchainCreateInfoKHR& info);
    Chain swapchain(VkPresentModeKHR mode = VK_PRESENT_MODE_FIFO_KHR, std::uint32_t images = 2);
    void destroy(const Chain& chain);
    void destroy(VkSurfaceKHR surface);

    VkFence fence();
    VkSemaphore semaphore();

    /// With a fence alone, which it waits for.
    [[nodiscard]] VkResult acquire(const Chain& chain, std::uint64_t timeout, std::uint32_t* image = nullptr);
    std::uint32_t acquire(const Chain& chain);
    /// These two wait until the image is drawn. A picture needs a BGRA8 image of its size.
    void paint(VkImage image, std::uint32_t colour, VkSemaphore wait = VK_NULL_HANDLE,
               VkSemaphore signal = VK_NULL_HANDLE);
    void paint(VkImage image, const Picture& picture);
    [[nodiscard]] VkResult present_only(const Chain& chain, std::uint32_t image, const void* next = nullptr,
                                        VkSemaphore wait = VK_NULL_HANDLE) const;
    /// The same, and then waits until the service has the frame.
    [[nodiscard]] VkResult present(const Chain& chain, std::uint32_t image, const void* next = nullptr,
                                   VkSemaphore wait = VK_NULL_HANDLE);
    /// Acquires, paints and presents.
    void send(const Chain& chain, std::uint32_t colour, const void* next = nullptr);
    /// The same, and gives the first display's screen after its next vblank.
    Picture show(const Chain& chain, const Picture& picture, const void* next = nullptr);
    Picture show(const Chain& chain, std::uint32_t colour, const void* next = nullptr);

    /// The colour in the middle of a screen.
    [[nodiscard]] std::uint32_t colour(std::size_t display = 0);
    [[nodiscard]] DisplayStatus status(const std::string& display = "Virtual-1") const;
    void with_output(const std::function<void(VirtualOutput&)>& task, std::size_t display = 0);
    /// What validation has said so far, which then no longer fails the test.
    [[nodiscard]] std::string take_complaints();

    SteppedService service;
    Environment environment;
    Driver& driver;
    VkInstance instance = VK_NULL_HANDLE;
    VkPhysicalDevice gpu = VK_NULL_HANDLE;
    VkDevice device = VK_NULL_HANDLE;
    VkQueue queue = VK_NULL_HANDLE;
    bool image_is_shared = false;            ///< paint() keeps to the layout of a shared image.
    VkQueue present_queue = VK_NULL_HANDLE;  ///< Of family 1 if there is one, and else `queue`.

private:
    [[nodiscard]] VkImageLayout paint_layout() const;
    void create_instance(const Scenario& scenario);
    void create_device(const Scenario& scenario);
    void draw(VkImage image, VkSemaphore wait, VkSemaphore signal, const std::function<void()>& record);

    std::mutex mutex_;
    std::string complaints_;
    VkDebugUtilsMessengerEXT messenger_ = VK_NULL_HANDLE;
    VkCommandPool pool_ = VK_NULL_HANDLE;
    VkCommandBuffer commands_ = VK_NULL_HANDLE;
    VkImage last_painted_ = VK_NULL_HANDLE;
    VkFence done_ = VK_NULL_HANDLE;
    std::vector<VkSurfaceKHR> surfaces_;
    std::vector<VkSwapchainKHR> swapchains_;
    std::vector<VkFence> fences_;
    std::vector<VkSemaphore> semaphores_;
};

/// A stand-in for a GPU and a card that share dma-bufs. tests/kernel has the real thing.
[[nodiscard]] Scenario sharing_gpu();

/// Whether the display's one swapchain is on `path`, with `reason` among the reasons.
[[nodiscard]] testing::AssertionResult takes(const App& app, BufferPath path, std::string_view reason);

/// A buffer path, and the scenario in which the layer takes it.
struct Path {
    const char* name;
    BufferPath path;
    Scenario scenario;
    friend void PrintTo(const Path& path, std::ostream* out) { *out << path.name; }
};
/// Each way in which a frame can travel.
[[nodiscard]] std::vector<Path> paths();

}  // namespace dispd::test
