// One failure at a time: a proper error, nothing leaked, and the next swapchain works. Validation, when it is below
// the layer, names any of the driver's objects that outlives the device.
#include <sys/resource.h>

#include <cstring>
#include <filesystem>
#include <iostream>
#include <sstream>

#include "app.hpp"

namespace dispd::test {
namespace {

using testing::AnyOf;

/// Allocation callbacks that keep books, and can refuse one allocation.
class Heap {
public:
    std::atomic<int> until_refusal = -1;
    const VkAllocationCallbacks callbacks{
        .pUserData = this,
        .pfnAllocation =
            [](void* heap, std::size_t size, std::size_t alignment, VkSystemAllocationScope) {
                return static_cast<Heap*>(heap)->resize(nullptr, size, alignment);
            },
        .pfnReallocation =
            [](void* heap, void* old, std::size_t size, std::size_t alignment, VkSystemAllocationScope) {
                return static_cast<Heap*>(heap)->resize(old, size, alignment);
            },
        .pfnFree = [](void* heap, void* old) { static_cast<Heap*>(heap)->resize(old, 0, 1); }};

    std::size_t live() {
        const std::lock_guard lock(mutex_);
        return blocks_.size();
    }

private:
    void* resize(void* old, std::size_t size, std::size_t alignment) {
        const std::lock_guard lock(mutex_);
        void* fresh = nullptr;
        if (size != 0) {
            if (until_refusal >= 0 && until_refusal.fetch_sub(1) == 0) return nullptr;
            std::vector<std::byte> block(size + alignment);
            std::size_t room = block.size();
            fresh = block.data();
            std::align(alignment, size, fresh, room);
            if (old != nullptr) std::memcpy(fresh, old, std::min(size, blocks_.at(old).first));
            blocks_[fresh] = {size, std::move(block)};
        }
        EXPECT_TRUE(old == nullptr || blocks_.erase(old) == 1) << "freed what it never allocated";
        return fresh;
    }

    std::mutex mutex_;
    std::map<void*, std::pair<std::size_t, std::vector<std::byte>>> blocks_;
};

/// The failures are meant, and so is the line that each of them logs.
class QuietLog {
public:
    QuietLog() { testing::internal::CaptureStderr(); }
    QuietLog(const QuietLog&) = delete;
    QuietLog& operator=(const QuietLog&) = delete;
    /// Passes on what is not dispd's, such as a sanitizer's report.
    ~QuietLog() {
        std::istringstream captured(testing::internal::GetCapturedStderr());
        for (std::string line; std::getline(captured, line);) {
            if (!line.starts_with("dispd: ")) std::cerr << line << '\n';
        }
    }
};

std::ptrdiff_t open_descriptors() {
    return std::distance(std::filesystem::directory_iterator("/proc/self/fd"), {});
}

class FaultsOnEachPath : public testing::TestWithParam<Path> {
protected:
    FaultsOnEachPath() {
        // This brings in the copy shader. Doing it once first opens all that stays open.
        info.preTransform = VK_SURFACE_TRANSFORM_ROTATE_180_BIT_KHR;
        expect_a_working_swapchain();
        descriptors_ = open_descriptors();
    }

    void expect_a_working_swapchain() {
        const Chain chain = app.swapchain(info);
        app.send(chain, ++frame_);
        app.service.vblank(2);
        EXPECT_EQ(app.colour(), frame_);
        app.destroy(chain);
        app.service.vblank();
    }

    void expect_recovery() {
        expect_a_working_swapchain();
        if (!eventually([&] { return open_descriptors() <= descriptors_; }))
            throw std::runtime_error("a descriptor leaked");
    }

    QuietLog quiet;
    App app{GetParam().scenario};
    VkSwapchainCreateInfoKHR info = app.swapchain_info();

private:
    std::uint32_t frame_ = 0;
    std::ptrdiff_t descriptors_ = 0;
};

INSTANTIATE_TEST_SUITE_P(, FaultsOnEachPath, testing::ValuesIn(paths()), testing::PrintToStringParamName());

TEST_P(FaultsOnEachPath, EachAllocationOfASwapchainMayFail) {
    int refusals = 0;
    for (bool refused = true; refused; ++refusals) {
        SCOPED_TRACE(refusals);
        Heap heap;
        heap.until_refusal = refusals;
        VkSwapchainKHR swapchain = VK_NULL_HANDLE;
        const VkResult result = vkCreateSwapchainKHR(app.device, &info, &heap.callbacks, &swapchain);
        refused = heap.until_refusal.exchange(-1) < 0;
        EXPECT_THAT(result, AnyOf(VK_SUCCESS, VK_ERROR_OUT_OF_HOST_MEMORY));
        if (result == VK_SUCCESS) vkDestroySwapchainKHR(app.device, swapchain, &heap.callbacks);
        // Lavapipe frees pipelines at its queue's next submission.
        expect_recovery();
        EXPECT_EQ(heap.live(), 0U);
    }
    EXPECT_GT(refusals, 6);
}

TEST_P(FaultsOnEachPath, EachDriverCallOfCreationMayFail) {
    for (const VkResult failure : {VK_ERROR_OUT_OF_HOST_MEMORY, VK_ERROR_OUT_OF_DEVICE_MEMORY}) {
        int calls = 0;
        for (bool failed = true; failed; ++calls) {
            app.driver.failure = failure;
            app.driver.calls_until_failure = calls;
            Chain chain;
            const VkResult result = app.create(info, &chain);
            failed = app.driver.calls_until_failure.exchange(-1) < 0;
            SCOPED_TRACE(failed ? app.driver.failed_command.load() : "none");
            EXPECT_THAT(result, AnyOf(VK_SUCCESS, failure));
            if (result == VK_SUCCESS) {
                EXPECT_TRUE(alike(app.show(chain, red), solid(screen_size, red)));
                app.destroy(chain);
            }
            expect_recovery();
        }
        EXPECT_GT(calls, 10);
    }
}

TEST_P(FaultsOnEachPath, EachDriverCallOfAPresentMayFail) {
    // An image's first present records commands, and a later one reuses them.
    for (const int earlier_frames : {0, 2}) {
        int calls = 0;
        for (bool failed = true; failed; ++calls) {
            const Chain chain = app.swapchain(info);
            for (int frame = 0; frame < earlier_frames; ++frame) app.show(chain, blue);
            const std::uint32_t image = app.acquire(chain);
            app.paint(chain.images[image], red);
            app.driver.calls_until_failure = calls;
            const VkResult result = app.present(chain, image);
            failed = app.driver.calls_until_failure.exchange(-1) < 0;
            SCOPED_TRACE(failed ? app.driver.failed_command.load() : "none");

            if (result == VK_ERROR_OUT_OF_HOST_MEMORY && !validating_above) {
                EXPECT_EQ(app.present(chain, image), VK_SUCCESS) << "a present that ran out of memory changes nothing";
            }
            app.service.vblank();
            EXPECT_TRUE(app.colour() == red || result != VK_SUCCESS ||
                        app.acquire(chain, 0) == VK_ERROR_OUT_OF_DATE_KHR);
            EXPECT_THAT(result, AnyOf(VK_SUCCESS, VK_ERROR_OUT_OF_HOST_MEMORY, VK_ERROR_OUT_OF_DATE_KHR));
            app.destroy(chain);
            expect_recovery();
        }
        EXPECT_GT(calls, 2);
    }
}

TEST_P(FaultsOnEachPath, ALostDeviceIsReportedAndNothingHangs) {
    const Chain chain = app.swapchain(info);
    for (int frame = 0; frame < 2; ++frame) app.show(chain, blue);
    const std::uint32_t image = app.acquire(chain);
    app.paint(chain.images[image], red);
    const VkSemaphore acquired = app.semaphore();
    // The last fence is waited for and reset, the batch is submitted, and then comes the export or the wait.
    app.driver.failure = VK_ERROR_DEVICE_LOST;
    app.driver.calls_until_failure = 3;
    EXPECT_THAT(app.present_only(chain, image), AnyOf(VK_SUCCESS, VK_ERROR_DEVICE_LOST));
    std::uint32_t next = 0;
    EXPECT_EQ(vkAcquireNextImageKHR(app.device, chain.handle, patience, acquired, VK_NULL_HANDLE, &next),
              VK_ERROR_DEVICE_LOST);
}

TEST_P(FaultsOnEachPath, RunningOutOfDescriptorsAtAnyPointIsAnError) {
    rlimit usual{};
    getrlimit(RLIMIT_NOFILE, &usual);
    std::size_t spare = 0;
    for (VkResult result = VK_NOT_READY; result != VK_SUCCESS && spare < 32; ++spare) {
        SCOPED_TRACE(spare);
        const rlimit low{128, usual.rlim_max};
        setrlimit(RLIMIT_NOFILE, &low);
        std::vector<UniqueFd> hoard;
        while (hoard.emplace_back(UniqueFd::duplicate(STDERR_FILENO))) {
        }
        hoard.resize(hoard.size() - 1 - spare);
        Chain chain;
        result = app.create(info, &chain);
        hoard.clear();
        setrlimit(RLIMIT_NOFILE, &usual);
        EXPECT_THAT(result, AnyOf(VK_SUCCESS, VK_ERROR_OUT_OF_HOST_MEMORY));
        if (result == VK_SUCCESS) app.destroy(chain);
        expect_recovery();
    }
    EXPECT_TRUE(spare > 2 && spare < 32) << spare;
}

TEST(Callbacks, ServeModesSurfacesAndEventFences) {
    Heap of_mode;  // A mode lives as long as its instance.
    Heap heap;
    {
        const QuietLog quiet;
        App app;
        const auto expect_fallible = [](Heap& from, const std::function<VkResult()>& create) {
            from.until_refusal = 0;
            EXPECT_EQ(create(), VK_ERROR_OUT_OF_HOST_MEMORY);
            EXPECT_EQ(create(), VK_SUCCESS);
            EXPECT_GT(from.live(), 0U);
        };
        auto info = app.surface_info();
        const VkDisplayKHR display = app.displays()[0].display;
        const VkDisplayModeCreateInfoKHR mode{
            VK_STRUCTURE_TYPE_DISPLAY_MODE_CREATE_INFO_KHR, nullptr, 0, {{32, 24}, 60000}};
        expect_fallible(of_mode, [&] {
            return vkCreateDisplayModeKHR(app.gpu, display, &mode, &of_mode.callbacks, &info.displayMode);
        });

        VkSurfaceKHR surface = VK_NULL_HANDLE;
        expect_fallible(heap,
                        [&] { return vkCreateDisplayPlaneSurfaceKHR(app.instance, &info, &heap.callbacks, &surface); });
        vkDestroySurfaceKHR(app.instance, surface, &heap.callbacks);

        const VkDisplayEventInfoEXT event{.sType = VK_STRUCTURE_TYPE_DISPLAY_EVENT_INFO_EXT};
        VkFence fence = VK_NULL_HANDLE;
        expect_fallible(heap, [&] {
            return COMMAND(app, vkRegisterDisplayEventEXT)(app.device, display, &event, &heap.callbacks, &fence);
        });
        vkDestroyFence(app.device, fence, &heap.callbacks);
    }
    EXPECT_EQ(heap.live() + of_mode.live(), 0U);
}

TEST(Callbacks, OfTheInstanceServeItsDisplaysAndModes) {
    const SteppedService service;
    const Environment environment({{"DISPD_SOCKET", service.socket()}});
    const QuietLog quiet;
    Heap heap;
    const std::array extensions{"VK_KHR_surface", "VK_KHR_display"};
    const VkInstanceCreateInfo info{
        VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO, nullptr, 0, nullptr, 0, nullptr, 2, extensions.data()};
    VkInstance instance = VK_NULL_HANDLE;
    ok(vkCreateInstance(&info, &heap.callbacks, &instance));
    const VkPhysicalDevice gpu = listed<VkPhysicalDevice>(vkEnumeratePhysicalDevices, instance).at(0);
    std::uint32_t count = 1;
    VkDisplayPropertiesKHR display{};
    heap.until_refusal = 0;
    EXPECT_EQ(vkGetPhysicalDeviceDisplayPropertiesKHR(gpu, &count, &display), VK_ERROR_OUT_OF_HOST_MEMORY);
    EXPECT_EQ(vkGetPhysicalDeviceDisplayPropertiesKHR(gpu, &count, &display), VK_SUCCESS);
    heap.until_refusal = 0;
    EXPECT_EQ(vkGetDisplayModePropertiesKHR(gpu, display.display, &count, nullptr), VK_ERROR_OUT_OF_HOST_MEMORY);
    EXPECT_EQ(vkGetDisplayModePropertiesKHR(gpu, display.display, &count, nullptr), VK_SUCCESS);
    vkDestroyInstance(instance, &heap.callbacks);
    EXPECT_EQ(heap.live(), 0U);
}

}  // namespace
}  // namespace dispd::test
