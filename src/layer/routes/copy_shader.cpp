#include "layer/routes/copy_shader.hpp"

#include "present/format.hpp"

namespace dispd::layer {
namespace {

constexpr auto copy_code = std::to_array<std::uint32_t>({
#include "copy.comp.inc"
});
constexpr Extent group_size{16, 8};

using Constants = std::array<std::uint32_t, 11>;

struct Point {
    float x = 0;
    float y = 0;
};

struct Geometry {
    std::array<std::int32_t, 4> destination;
    Point source_first, source_last;
    Point origin, step_right, step_down;
    Extent size;
    std::uint32_t first_word;
    std::uint32_t words_per_row;
};

Constants constants_for(Format target, bool smoothly) {
    // Where alpha is ignored it is written all the same, as a plain copy would.
    const FormatInfo& format = describe(describe(target).with_alpha);
    const auto top = [](Channel channel) { return (1U << channel.bits) - 1; };
    return {format.bytes_per_pixel, format.half_float, smoothly,           format.red.shift,
            format.green.shift,     format.blue.shift, format.alpha.shift, top(format.red),
            top(format.green),      top(format.blue),  top(format.alpha)};
}

Geometry geometry_for(const BufferLayout& layout, const Placement& placement) {
    const auto& [source, transform, destination] = placement;
    // The point of the image that is shown at a corner of the destination.
    const auto corner = [&placement](std::int32_t x, std::int32_t y) {
        const Rect unit = transformed({x, y, {1, 1}}, {2, 2}, inverse(placement.transform));
        const Rect& from = placement.source;
        return Point{static_cast<float>(from.x + unit.x * static_cast<std::int32_t>(from.extent.width)),
                     static_cast<float>(from.y + unit.y * static_cast<std::int32_t>(from.extent.height))};
    };
    const Point origin = corner(0, 0);
    const auto step = [&](Point end, std::uint32_t pixels) {
        return Point{(end.x - origin.x) / static_cast<float>(pixels), (end.y - origin.y) / static_cast<float>(pixels)};
    };
    const Point first{static_cast<float>(source.x) + 0.5F, static_cast<float>(source.y) + 0.5F};
    const bool two_per_word = describe(layout.format).bytes_per_pixel == 2;
    return {.destination = {destination.x, destination.y,
                            destination.x + static_cast<std::int32_t>(destination.extent.width),
                            destination.y + static_cast<std::int32_t>(destination.extent.height)},
            .source_first = first,
            .source_last = {first.x + static_cast<float>(source.extent.width - 1),
                            first.y + static_cast<float>(source.extent.height - 1)},
            .origin = origin,
            .step_right = step(corner(1, 0), destination.extent.width),
            .step_down = step(corner(0, 1), destination.extent.height),
            .size = {two_per_word ? (layout.extent.width + 1) / 2 : layout.extent.width, layout.extent.height},
            .first_word = layout.planes.front().offset / 4,
            .words_per_row = layout.planes.front().pitch / 4};
}

bool filterable(const DriverDevice& device, VkFormat format) {
    VkFormatProperties properties{};
    device.instance_vk.GetPhysicalDeviceFormatProperties(device.gpu, format, &properties);
    return (properties.optimalTilingFeatures & VK_FORMAT_FEATURE_SAMPLED_IMAGE_FILTER_LINEAR_BIT) != 0;
}

}  // namespace

CopyShader::CopyShader(const Factory& factory, VkFormat source, Format target, std::uint32_t count)
    : factory_(factory), source_(source), target_(target), can_filter_(filterable(factory.device, source)) {
    const DeviceCommands& vk = factory.device.vk;
    const VkFilter filter = can_filter_ ? VK_FILTER_LINEAR : VK_FILTER_NEAREST;
    const VkSamplerCreateInfo sampler{.sType = VK_STRUCTURE_TYPE_SAMPLER_CREATE_INFO,
                                      .magFilter = filter,
                                      .minFilter = filter,
                                      .addressModeU = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE,
                                      .addressModeV = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE,
                                      .unnormalizedCoordinates = VK_TRUE};
    sampler_ = factory.make(vk.CreateSampler, vk.DestroySampler, sampler, "create a sampler");

    const std::array<VkDescriptorSetLayoutBinding, 2> slots{
        {{0, VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, 1, VK_SHADER_STAGE_COMPUTE_BIT},
         {1, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 1, VK_SHADER_STAGE_COMPUTE_BIT}}};
    const VkDescriptorSetLayoutCreateInfo set{VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, nullptr, 0,
                                              slots.size(), slots.data()};
    set_layout_ = factory.make(vk.CreateDescriptorSetLayout, vk.DestroyDescriptorSetLayout, set, "create a set layout");

    const VkPushConstantRange pushed{VK_SHADER_STAGE_COMPUTE_BIT, 0, sizeof(Geometry)};
    const VkPipelineLayoutCreateInfo layout{
        VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO, nullptr, 0, 1, &set_layout_.get(), 1, &pushed};
    layout_ = factory.make(vk.CreatePipelineLayout, vk.DestroyPipelineLayout, layout, "create a pipeline layout");

    const std::array<VkDescriptorPoolSize, 2> sizes{
        {{slots[0].descriptorType, count}, {slots[1].descriptorType, count}}};
    const VkDescriptorPoolCreateInfo pool{
        VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO, nullptr, 0, count, sizes.size(), sizes.data()};
    pool_ = factory.make(vk.CreateDescriptorPool, vk.DestroyDescriptorPool, pool, "create a descriptor pool");
}

void CopyShader::add(VkImage image, const CopyTarget& target) {
    const DriverDevice& device = factory_.device;
    // The image may have usages that this format lacks.
    const VkImageViewUsageCreateInfo usage{VK_STRUCTURE_TYPE_IMAGE_VIEW_USAGE_CREATE_INFO, nullptr,
                                           VK_IMAGE_USAGE_SAMPLED_BIT};
    const VkImageViewCreateInfo view{.sType = VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
                                     .pNext = device.can.external_memory ? &usage : nullptr,
                                     .image = image,
                                     .viewType = VK_IMAGE_VIEW_TYPE_2D,
                                     .format = source_,
                                     .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1}};
    Binding binding{factory_.make(device.vk.CreateImageView, device.vk.DestroyImageView, view, "create an image view")};
    const VkDescriptorSetAllocateInfo allocation{VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO, nullptr, pool_.get(),
                                                 1, &set_layout_.get()};
    check(device.vk.AllocateDescriptorSets(device.handle, &allocation, &binding.set), "allocate a descriptor set");

    const VkDescriptorImageInfo from{sampler_.get(), binding.view.get(), VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL};
    const VkDescriptorBufferInfo to{target.buffer(), 0, VK_WHOLE_SIZE};
    constexpr auto write = VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET;
    const std::array<VkWriteDescriptorSet, 2> writes{
        {{write, nullptr, binding.set, 0, 0, 1, VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, &from},
         {write, nullptr, binding.set, 1, 0, 1, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, nullptr, &to}}};
    device.vk.UpdateDescriptorSets(device.handle, writes.size(), writes.data(), 0, nullptr);
    bindings_.push_back(std::move(binding));
}

bool CopyShader::filters(const Placement& placement) const {
    // Whole multiples stay sharp, which is what pixel art and text need.
    const Extent from = transformed(placement.source.extent, placement.transform);
    const Extent to = placement.destination.extent;
    return can_filter_ && (to.width % from.width != 0 || to.height % from.height != 0);
}

void CopyShader::prepare(const Placement& placement) {
    Owned<VkPipeline>& pipeline = pipelines_[filters(placement) ? 1 : 0];
    if (pipeline) return;
    const DeviceCommands& vk = factory_.device.vk;
    const VkShaderModuleCreateInfo code{VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO, nullptr, 0, sizeof(copy_code),
                                        copy_code.data()};
    const auto shader = factory_.make(vk.CreateShaderModule, vk.DestroyShaderModule, code, "load the copy shader");

    const Constants constants = constants_for(target_, filters(placement));
    std::array<VkSpecializationMapEntry, std::tuple_size_v<Constants>> entries{};
    for (std::uint32_t id = 0; id < entries.size(); ++id) entries[id] = {id, id * 4, 4};
    const VkSpecializationInfo values{entries.size(), entries.data(), sizeof(constants), constants.data()};
    const VkComputePipelineCreateInfo info{.sType = VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
                                           .stage = {VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO, nullptr, 0,
                                                     VK_SHADER_STAGE_COMPUTE_BIT, shader.get(), "main", &values},
                                           .layout = layout_.get()};
    const auto create = [&](VkDevice device, auto* one, auto* callbacks, VkPipeline* out) {
        return vk.CreateComputePipelines(device, VK_NULL_HANDLE, 1, one, callbacks, out);
    };
    pipeline = factory_.make(create, vk.DestroyPipeline, info, "compile the copy shader");
}

void CopyShader::record(VkCommandBuffer commands, std::uint32_t image, const BufferLayout& layout,
                        const Placement& placement) {
    prepare(placement);
    const DeviceCommands& vk = factory_.device.vk;
    const Geometry geometry = geometry_for(layout, placement);
    vk.CmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_COMPUTE, pipelines_[filters(placement) ? 1 : 0].get());
    vk.CmdBindDescriptorSets(commands, VK_PIPELINE_BIND_POINT_COMPUTE, layout_.get(), 0, 1, &bindings_[image].set, 0,
                             nullptr);
    vk.CmdPushConstants(commands, layout_.get(), VK_SHADER_STAGE_COMPUTE_BIT, 0, sizeof(geometry), &geometry);
    vk.CmdDispatch(commands, (geometry.size.width + group_size.width - 1) / group_size.width,
                   (geometry.size.height + group_size.height - 1) / group_size.height, 1);
}

}  // namespace dispd::layer
