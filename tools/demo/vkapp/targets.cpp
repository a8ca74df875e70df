#include "vkapp/targets.hpp"

namespace vkapp {
namespace {

Owned<VkRenderPass> create_pass(VkDevice device, VkFormat format) {
    const VkAttachmentDescription attachment{.format = format,
                                             .samples = VK_SAMPLE_COUNT_1_BIT,
                                             .loadOp = VK_ATTACHMENT_LOAD_OP_CLEAR,
                                             .storeOp = VK_ATTACHMENT_STORE_OP_STORE,
                                             .stencilLoadOp = VK_ATTACHMENT_LOAD_OP_DONT_CARE,
                                             .stencilStoreOp = VK_ATTACHMENT_STORE_OP_DONT_CARE,
                                             .initialLayout = VK_IMAGE_LAYOUT_UNDEFINED,
                                             .finalLayout = VK_IMAGE_LAYOUT_PRESENT_SRC_KHR};
    const VkAttachmentReference colour{0, VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL};
    const VkSubpassDescription subpass{
        .pipelineBindPoint = VK_PIPELINE_BIND_POINT_GRAPHICS, .colorAttachmentCount = 1, .pColorAttachments = &colour};
    // Holds the change of layout back until the acquire semaphore has signalled.
    const VkSubpassDependency after_acquire{.srcSubpass = VK_SUBPASS_EXTERNAL,
                                            .srcStageMask = VK_PIPELINE_STAGE_COLOR_ATTACHMENT_OUTPUT_BIT,
                                            .dstStageMask = VK_PIPELINE_STAGE_COLOR_ATTACHMENT_OUTPUT_BIT,
                                            .dstAccessMask = VK_ACCESS_COLOR_ATTACHMENT_WRITE_BIT};
    return create("vkCreateRenderPass", vkCreateRenderPass, vkDestroyRenderPass, device,
                  VkRenderPassCreateInfo{.sType = VK_STRUCTURE_TYPE_RENDER_PASS_CREATE_INFO,
                                         .attachmentCount = 1,
                                         .pAttachments = &attachment,
                                         .subpassCount = 1,
                                         .pSubpasses = &subpass,
                                         .dependencyCount = 1,
                                         .pDependencies = &after_acquire});
}

}  // namespace

Targets::Targets(VkDevice device, VkSwapchainKHR swapchain, VkFormat format, VkExtent2D extent)
    : pass(create_pass(device, format)) {
    for (VkImage image : enumerate<VkImage>("vkGetSwapchainImagesKHR", vkGetSwapchainImagesKHR, device, swapchain)) {
        auto view = create("vkCreateImageView", vkCreateImageView, vkDestroyImageView, device,
                           VkImageViewCreateInfo{.sType = VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
                                                 .image = image,
                                                 .viewType = VK_IMAGE_VIEW_TYPE_2D,
                                                 .format = format,
                                                 .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1}});
        auto framebuffer = create("vkCreateFramebuffer", vkCreateFramebuffer, vkDestroyFramebuffer, device,
                                  VkFramebufferCreateInfo{.sType = VK_STRUCTURE_TYPE_FRAMEBUFFER_CREATE_INFO,
                                                          .renderPass = *pass,
                                                          .attachmentCount = 1,
                                                          .pAttachments = &*view,
                                                          .width = extent.width,
                                                          .height = extent.height,
                                                          .layers = 1});
        images.push_back({image, std::move(view), std::move(framebuffer), create_semaphore(device)});
    }
}

Owned<VkSemaphore> create_semaphore(VkDevice device) {
    return create("vkCreateSemaphore", vkCreateSemaphore, vkDestroySemaphore, device,
                  VkSemaphoreCreateInfo{.sType = VK_STRUCTURE_TYPE_SEMAPHORE_CREATE_INFO});
}

}  // namespace vkapp
