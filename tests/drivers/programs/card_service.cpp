// dispd's service with one card that is real as far as buffers go: the allocator of drm/ makes them, with the GBM of
// the GPU that drm-shim plays. A virtual display shows them. It ends with its standard input.
//
//   card-service --socket PATH [--card NODE] [--modes MODE+MODE...] [--modifiers HEX+HEX...]
//
// It prints a line when it listens, and then one of JSON for each buffer.
#include <unistd.h>

#include "drm/allocator.hpp"
#include "kernel/programs/program.hpp"
#include "protocol/socket.hpp"
#include "service/service.hpp"
#include "virtual/virtual_backend.hpp"

namespace dispd::test {
namespace {

class ReportingAllocator final : public Allocator {
public:
    explicit ReportingAllocator(std::shared_ptr<Allocator> real) : real_(std::move(real)) {}

    std::shared_ptr<Buffer> allocate(const BufferRequest& request) override {
        auto buffer = real_->allocate(request);
        const BufferLayout& layout = buffer->layout();
        std::printf("{\"modifier\": %lu, \"planes\": %zu}\n", layout.modifier, layout.planes.size());
        std::fflush(stdout);
        return buffer;
    }

    std::shared_ptr<Buffer> import(UniqueFd memory, BufferLayout layout) override {
        return real_->import(std::move(memory), std::move(layout));
    }

private:
    std::shared_ptr<Allocator> real_;
};

/// One plane, which cannot turn a picture.
DisplayInfo display_for(const Options& options) {
    const std::vector<DisplayInfo> one_for_each_mode = parse_virtual_displays(options.text("--modes"));
    DisplayInfo display = one_for_each_mode.front();
    for (std::size_t i = 1; i < one_for_each_mode.size(); ++i) display.modes.push_back(one_for_each_mode[i].modes[0]);
    display.card = options.text("--card");
    display.dma_buf = true;

    std::vector<std::uint64_t> modifiers;
    for (std::string rest = options.text("--modifiers"); !rest.empty();) {
        std::size_t length = 0;
        modifiers.push_back(std::stoull(rest, &length, 16));
        rest.erase(0, length + 1);
    }
    display.planes = {{.id = 1, .formats = {{Format::xrgb8888, modifiers}, {Format::xrgb2101010, modifiers}}}};
    return display;
}

int serve(const Options& options) {
    const DisplayInfo display = display_for(options);
    const std::string node = "/dev/dri/renderD128";
    const auto file = std::make_shared<drm::CardFile>(node, drm::open_card_node(node));
    const drm::Hardware hardware{.max_extent = display.max_extent, .modifiers = true, .dma_buf = true};

    EventLoop loop;
    VirtualBackend backend(loop, {display});
    backend.output(0).faults().allocator =
        std::make_shared<ReportingAllocator>(drm::create_allocator(file, hardware, display.planes));
    service::Service service(loop, backend, {});
    protocol::SocketFile socket(options.text("--socket"), protocol::SocketFile::Audience::owner);
    service.listen(socket.take_socket());
    FdWatch end(loop, [&] { loop.stop(); });
    end.start(STDIN_FILENO);
    std::puts("listening");
    std::fflush(stdout);
    loop.run();
    return 0;
}

}  // namespace
}  // namespace dispd::test

int main(int argc, char** argv) {
    using namespace dispd::test;
    return guarded("card-service", [&] {
        return serve(
            {argc, argv, {{"--socket", ""}, {"--card", "virtual"}, {"--modes", "640x480@60"}, {"--modifiers", "0"}}});
    });
}
