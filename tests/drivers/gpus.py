"""The GPUs that the tests play, and the modifiers that Linux 6.12 lists for a primary plane beside each."""

from dataclasses import dataclass, field

LINEAR = 0
AMD_DCC, AMD_RETILE = 1 << 13, 1 << 14


def amd_modifiers(version, tiles, layout, compressions, retiling=0):
    """As in amdgpu_dm_plane.c. `layout` has the bits that depend on the chip's pipes and banks."""
    tiled = [0x02 << 56 | version | tile << 8 | layout for tile in tiles]
    return (*tiled, *(each | AMD_DCC | compression | second_copy for each in tiled for compression in compressions
                      for second_copy in (0, AMD_RETILE | retiling)), LINEAR)


def xor_bits(pipes, packers=0):
    return pipes << 21 | packers << 27


S_X, R_X, R_X_256K = 25, 27, 31
BLOCKS_64, BLOCKS_128, BLOCKS_BOTH, CONSTANT = 1 << 16, 1 << 17 | 1 << 18, 1 << 16 | 1 << 17, 1 << 20
RDNA2 = [BLOCKS_BOTH | CONSTANT, BLOCKS_128 | CONSTANT]

X_TILED, Y_TILED, Y_CCS, GEN12_CCS, GEN12_CCS_CC, TILED_4, MTL_CCS, MTL_CCS_CC = (
    0x01 << 56 | number for number in (1, 2, 4, 6, 8, 9, 13, 15))
NVIDIA_BLOCKS = tuple(0x0300000000606010 | height for height in range(6))
VC4_TILED = 0x07 << 56 | 1
ROCKCHIP_AFBC = 0x08 << 56 | 0x51


@dataclass(frozen=True)
class Gpu:
    icd: str  # the stem of the Vulkan driver's manifest
    shim: str | None = None  # which of Mesa's
    env: dict[str, str] = field(default_factory=dict)
    modifiers: tuple[int, ...] = (LINEAR,)
    pitch: int = 64  # of dumb buffers
    arm: bool = False  # runs under qemu-user, and its display is a device of its own
    excused: tuple[str, ...] = ()  # messages of validation


def amd(chip, modifiers):
    return Gpu("radeon", "amdgpu", {"AMDGPU_GPU_ID": chip}, modifiers, pitch=256)


def intel(pci_id, *modifiers):
    # The queue family with no graphics is the one that anv makes of the render engine.
    return Gpu("intel", "amdgpu", {"GPU_SHIM_INTEL": pci_id, "MESA_LOADER_DRIVER_OVERRIDE": "iris",
                                   "ANV_QUEUE_OVERRIDE": "gc=1,c=1"}, (*modifiers, X_TILED, LINEAR))


def mali(product, *excused):
    return Gpu("panfrost", "panfrost", {"PAN_GPU_ID": product, "PAN_I_WANT_A_BROKEN_VULKAN_DRIVER": "1"},
               (ROCKCHIP_AFBC, LINEAR), arm=True, excused=excused)


GPUS = {
    "radv-polaris": amd("polaris10", (LINEAR,)),
    "radv-renoir": amd("renoir", amd_modifiers(1, [S_X], xor_bits(2), [BLOCKS_64, BLOCKS_64 | CONSTANT],
                                               retiling=1 << 30 | 2 << 33)),
    "radv-vangogh": amd("vangogh", amd_modifiers(3, [R_X], xor_bits(2, packers=1), RDNA2)),
    "radv-navi21": amd("navi21", amd_modifiers(3, [R_X], xor_bits(4, packers=4), RDNA2)),
    "radv-navi31": amd("navi31", amd_modifiers(4, [R_X_256K, R_X], xor_bits(5, packers=5), [BLOCKS_128, BLOCKS_BOTH])),
    "anv-kabylake": intel("0x5916", Y_CCS, Y_TILED),
    "anv-tigerlake": intel("0x9a49", GEN12_CCS_CC, GEN12_CCS, Y_TILED),
    "anv-meteorlake": intel("0x7d55", MTL_CCS_CC, MTL_CCS, TILED_4),
    "nvk-ampere": Gpu("nouveau", "nouveau", {"NOUVEAU_CHIPSET": "174"}, (*NVIDIA_BLOCKS, LINEAR), pitch=256),
    "v3dv": Gpu("broadcom", "v3d", modifiers=(VC4_TILED, LINEAR), pitch=1, arm=True),
    # It has modifiers without an extension that they depend on.
    "panvk-g52": mali("7212", "VUID-vkCreateDevice-ppEnabledExtensionNames-01387"),
    "panvk-g610": mali("a867"),
    # It leaves VkDrmFormatModifierPropertiesList2EXT empty, so validation objects to every view of our images.
    "turnip-a660": Gpu("freedreno", "freedreno", {"FD_GPU_ID": "660"}, pitch=128, arm=True,
                       excused=("VUID-VkImageViewCreateInfo-None-02273",)),
}
LAVAPIPE = Gpu("lvp")
