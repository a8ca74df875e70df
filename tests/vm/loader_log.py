"""Reads what the Vulkan loader prints with VK_LOADER_DEBUG=layer."""

import re


def layer_order(log):
    """Of dispd's layer and validation, those in the first device's chain, from the app down."""
    chain = log.split("vkCreateDevice layer callstack")[1].split("<Device>")[0]
    return re.findall(r"libVkLayer_(dispd|khronos_validation)\.so", chain)
