#include "layer/routes/route.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include "base/log.hpp"
#include "present/format.hpp"
#include "present/names.hpp"

namespace dispd::layer {
namespace {

/// Tries routes until one works, and remembers why the others did not.
class RouteSearch {
public:
    RouteSearch(client::Session& session, std::optional<BufferPath> forced) : session_(session), forced_(forced) {}

    /// `choices()` lists the path's choices, and `make(choice)` gives the route for one.
    template <typename Choices, typename Make>
    void consider(BufferPath path, Choices choices, Make make) {
        if (found_.route || (forced_ && *forced_ != path)) return;
        std::string reason;
        attempt(reason, [&] {
            for (const auto& choice : choices()) {
                if (!found_.route) attempt(reason, [&] { open(path, make(choice)); });
            }
        });
        if (!found_.route) reasons_.push_back(formatted("{}: {}", name_of(path), reason));
    }

    OpenRoute result() {
        if (found_.route) return std::move(found_);
        refuse(last_result_, "{}{}", joined(reasons_, " "),
               forced_ ? " Unset DISPD_BUFFER_PATH to let dispd choose the path." : "");
    }

private:
    template <typename Body>
    void attempt(std::string& reason, Body body) {
        try {
            body();
        } catch (const Error& error) {
            // These rule out one route only: the next may need smaller buffers, fewer descriptors, or none of the
            // calls that the kernel has refused.
            constexpr std::array of_one_route{ErrorCode::unsupported, ErrorCode::limit, ErrorCode::system};
            if (std::ranges::count(of_one_route, error.code()) == 0) throw;
            last_result_ =
                error.code() == ErrorCode::limit ? VK_ERROR_OUT_OF_HOST_MEMORY : VK_ERROR_INITIALIZATION_FAILED;
            reason = error.what();
        } catch (const Failure& failure) {
            if (failure.result() == VK_ERROR_OUT_OF_HOST_MEMORY || failure.result() == VK_ERROR_DEVICE_LOST) throw;
            last_result_ = failure.result();
            reason = failure.what();
        }
    }

    void open(BufferPath path, std::unique_ptr<Route> route) {
        route->spec.path = path;
        route->spec.path_reason = forced_ ? "DISPD_BUFFER_PATH forces it." : joined(reasons_, " ");
        OpenRoute opened{session_.create_swapchain(route->spec), std::move(route)};
        for (const client::Image& buffer : opened.buffers->images()) opened.route->add(buffer);
        const SwapchainSpec& spec = opened.route->spec;
        log::info("{} takes the {} path. {}", spec.display, name_of(path), spec.path_reason);
        found_ = std::move(opened);
    }

    client::Session& session_;
    std::optional<BufferPath> forced_;
    std::vector<std::string> reasons_;
    VkResult last_result_ = VK_ERROR_INITIALIZATION_FAILED;
    OpenRoute found_;
};

}  // namespace

void Route::add(const client::Image& buffer) {
    buffers_.push_back(&buffer);
    attach(buffer);
    if (spec.shares_image()) start_cpu_access(0);
}

void Route::begin_writes(std::uint32_t image) {
    if (!spec.shares_image()) start_cpu_access(image);
}

void Route::end_writes(std::uint32_t image) {
    cpu_writes_[image].reset();
    if (spec.shares_image()) start_cpu_access(image);
}

void Route::start_cpu_access(std::uint32_t image) {
    // A route that finishes on the CPU writes to the buffer itself, and only then.
    if (involves_cpu() && !finishes_on_cpu()) {
        cpu_writes_[image].emplace(buffers_[image]->fd.get(), Access::read_write);
    }
}

void Route::add_image(Owned<VkImage> image, Memory memory) {
    const DriverDevice& device = factory_.device;
    check(device.vk.BindImageMemory(device.handle, image.get(), memory.handle.get(), 0), "bind an image");
    images.push_back(std::make_shared<AppImage>(AppImage{std::move(memory), std::move(image)}));
}

void Route::request_own_layout(VkImageAspectFlags aspect) {
    const DriverDevice& device = factory_.device;
    const auto probe = recipe.create(factory_);
    const VkImageSubresource first{.aspectMask = aspect};
    VkSubresourceLayout layout{};
    device.vk.GetImageSubresourceLayout(device.handle, probe.get(), &first, &layout);
    if (layout.offset != 0) fail(ErrorCode::unsupported, "the Vulkan driver puts a header before a linear image.");
    spec.buffers.pitch = static_cast<std::uint32_t>(layout.rowPitch);
    spec.buffers.min_bytes = with_spare_page(memory_needs(device, probe.get()).size);
}

std::uint64_t with_spare_page(std::uint64_t bytes) {
    return bytes + static_cast<std::uint64_t>(getpagesize());
}

bool is_another_cards(const DriverDevice& device, const DisplayInfo& display) {
    struct stat card{};
    return device.can.discrete_card && stat(display.card.c_str(), &card) == 0 &&
           card.st_rdev != device.can.discrete_card;
}

OpenRoute open_route(client::Session& session, const Factory& factory, const Plan& plan) {
    const DriverDevice& device = factory.device;
    const auto require_fit = [&] {
        if (!plan.may_import)
            fail(ErrorCode::unsupported, "the card refused to show buffers that the GPU had imported.");
        // A frame can then ask for any placement, when it is too late to change the path, and every scaler has limits.
        if (plan.places_frames && !plan.forced_path) {
            fail(ErrorCode::unsupported, "no plane can scale as freely as VK_KHR_display_swapchain needs.");
        }
        // Blending reads the image many times over, which is worse than one copy where reading is slow.
        if (device.can.is_cpu && plan.display.uncached && !plan.forced_path) {
            fail(ErrorCode::unsupported, "a CPU driver draws slowly in the card's uncached memory.");
        }
        if (is_another_cards(device, plan.display) && !plan.forced_path && !plan.spec.shares_image()) {
            fail(ErrorCode::unsupported,
                 "the display is on another card, and a discrete GPU draws faster in its own memory.");
        }
        if (contains(plan.display.max_extent, {0, 0, plan.recipe.extent})) return;
        fail(ErrorCode::unsupported, "the card's buffers are at most {}.", to_string(plan.display.max_extent));
    };
    RouteSearch search(session, plan.forced_path);
    search.consider(
        BufferPath::dma_buf,
        [&] {
            require_fit();
            return modifier_choices(device, plan);
        },
        [&](const auto& modifiers) { return dma_buf_route(factory, plan, modifiers); });
    search.consider(
        BufferPath::host_memory,
        [&] {
            require_fit();
            return std::array{linear_modifier};
        },
        [&](std::uint64_t) { return host_memory_route(factory, plan); });
    search.consider(
        BufferPath::copy, [&] { return copy_formats(plan); },
        [&](Format format) { return copy_route(factory, plan, format); });
    return search.result();
}

}  // namespace dispd::layer
