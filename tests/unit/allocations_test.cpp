// Counts every call of malloc, so it is a program of its own.
#include <gtest/gtest.h>

#include "present/capabilities.hpp"
#include "support/raw_client.hpp"
#include "support/sanitized.hpp"

namespace {

bool counting = false;
int allocations = 0;

}  // namespace

// A sanitizer brings its own malloc, which calls this hook.
extern "C" [[gnu::visibility("default")]] void __sanitizer_malloc_hook(const volatile void* /*memory*/,
                                                                       size_t /*size*/) {
    if (counting) ++allocations;
}

#ifndef DISPD_SANITIZED
extern "C" void* __libc_malloc(size_t size);
extern "C" [[gnu::visibility("default")]] void* malloc(size_t size) {
    __sanitizer_malloc_hook(nullptr, size);
    return __libc_malloc(size);
}
#endif

namespace dispd::test {
namespace {

int allocations_in(const std::function<void()>& body) {
    allocations = 0;
    counting = true;
    body();
    counting = false;
    return allocations;
}

TEST(Allocations, AreSeenByThisTest) {
    Rig rig;
    EXPECT_GT(allocations_in([&] { const RawClient client(rig); }), 0);
}

TEST(Allocations, NoneIsMadeToQueueImportedBuffers) {
    Rig rig;
    RawClient client(rig);
    const RawChain chain(client, rig.spec(PresentMode::fifo, 2));
    const BufferLayout layout{.extent = small_mode.extent, .planes = {{0, 256}}};
    constexpr std::uint32_t images = 12;
    for (std::uint32_t image = 2; image < images; ++image) {
        const UniqueFd memory = create_shared_memory("import", std::size_t{256} * 48);
        client.call(protocol::Import{chain.handle(), image, layout}, memory.get());
    }
    const auto present = [&](std::uint32_t image) { client.send(protocol::Present{chain.handle(), {.image = image}}); };
    present(0);
    EXPECT_EQ(allocations_in([&] {
                  for (std::uint32_t image = 1; image < images; ++image) present(image);
              }),
              0);
    EXPECT_EQ(client.status().swapchains.at(0).queue_depth, images);
}

TEST(Allocations, NoneIsMadeForAFrameInAnyMode) {
    for (const DisplayInfo& display :
         {virtual_display(1, small_mode), display_without_async_flip(), display_without_vblank()}) {
        for (const PresentMode mode : all_present_modes) {
            Rig rig({display});
            RawClient client(rig);
            SwapchainSpec spec = rig.spec(mode, 3);
            spec.pace = Pace::low_latency;
            RawChain chain(client, spec);
            client.call(protocol::WatchVblank{protocol::Handle{1}, "Virtual-1", true});
            client.call(protocol::SetTracing{true});

            int total = 0;
            for (std::uint32_t id = 1; id < 200; id += 2) {
                ASSERT_EQ(chain.free_images(), id == 1 ? 3U : 2U);
                const Fence fence;
                const int made = allocations_in([&] {
                    chain.present(id);
                    chain.present(id + 1, &fence);
                    fence.signal();
                    rig.vblank(3);
                });
                if (id > 10) total += made;  // Pools fill during the first frames.
            }
            EXPECT_EQ(total, 0) << "mode " << static_cast<int>(mode);
        }
    }
}

}  // namespace
}  // namespace dispd::test
