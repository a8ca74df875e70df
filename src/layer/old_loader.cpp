// A loader lists every instance extension of a layer's manifest, yet fails vkCreateInstance for one that is newer than
// itself. An app that enables what is listed must still start, so such an extension is taken off the list.
#include <dlfcn.h>
#include <vulkan/vk_layer.h>

#include "base/text.hpp"
#include "layer/vulkan/conventions.hpp"

namespace dispd::layer {
namespace {

bool loader_accepts_surface_maintenance() {
    if (environment("VK_LOADER_DISABLE_INST_EXT_FILTER") == "1") return true;
    void* const loader = dlopen("libvulkan.so.1", RTLD_LAZY | RTLD_NOLOAD);
    if (loader == nullptr) return false;
    std::uint32_t version = 0;
    if (void* const query = dlsym(loader, "vkEnumerateInstanceVersion"))
        reinterpret_cast<PFN_vkEnumerateInstanceVersion>(query)(&version);
    dlclose(loader);
    return version >= VK_MAKE_API_VERSION(0, 1, 4, 321);
}

}  // namespace
}  // namespace dispd::layer

extern "C" DISPD_API VKAPI_ATTR VkResult VKAPI_CALL
dispd_enumerate_instance_extensions(const VkEnumerateInstanceExtensionPropertiesChain* chain, const char* layer,
                                    std::uint32_t* count, VkExtensionProperties* out) {
    using namespace dispd::layer;
    return guarded("vkEnumerateInstanceExtensionProperties", {}, [&] {
        if (loader_accepts_surface_maintenance()) return chain->CallDown(layer, count, out);
        std::uint32_t size = 0;
        if (const VkResult result = chain->CallDown(layer, &size, nullptr); result < 0) return result;
        std::vector<VkExtensionProperties> all(size);
        if (const VkResult result = chain->CallDown(layer, &size, all.data()); result < 0) return result;
        all.resize(std::min<std::size_t>(size, all.size()));
        std::erase_if(all, [](const VkExtensionProperties& each) {
            return std::string_view(each.extensionName) == VK_KHR_SURFACE_MAINTENANCE_1_EXTENSION_NAME;
        });
        return write_array(all, count, out);
    });
}
