// OpenGL ES draws a turning triangle straight into libdispd's dma-bufs. There is no EGL window and no copy.
#include <dispd/dispd.hpp>

#include <EGL/egl.h>
#include <EGL/eglext.h>
#include <GLES2/gl2.h>
#include <GLES2/gl2ext.h>
#include <unistd.h>

#include <iostream>
#include <map>

#define EXTENSION(type, name) const auto name = reinterpret_cast<type>(eglGetProcAddress(#name))
EXTENSION(PFNEGLQUERYDMABUFMODIFIERSEXTPROC, eglQueryDmaBufModifiersEXT);
EXTENSION(PFNEGLDUPNATIVEFENCEFDANDROIDPROC, eglDupNativeFenceFDANDROID);
EXTENSION(PFNGLEGLIMAGETARGETRENDERBUFFERSTORAGEOESPROC, glEGLImageTargetRenderbufferStorageOES);

static void require(bool done, const std::string& action) {
    if (!done) throw std::runtime_error("cannot " + action + ".");
}

static bool has(EGLDisplay egl, std::string_view extension) {
    return std::string_view(eglQueryString(egl, EGL_EXTENSIONS)).find(extension) != std::string_view::npos;
}

static EGLDisplay start_egl(const dispd::Connection& connection) {
    // With no GPU, Mesa opens the display's card, and whoever opens a free card first is its master. Let dispd be.
    const dispd::Swapchain claim(connection);
    EGLDisplay egl = eglGetPlatformDisplay(EGL_PLATFORM_SURFACELESS_MESA, EGL_DEFAULT_DISPLAY, nullptr);
    require(eglInitialize(egl, nullptr, nullptr), "start EGL: install libegl-mesa0 or the GPU's own driver");
    require(has(egl, "EGL_EXT_image_dma_buf_import_modifiers"), "use this EGL driver: it imports no dma-bufs");
    const EGLint version[] = {EGL_CONTEXT_MAJOR_VERSION, 2, EGL_NONE};
    EGLContext context = eglCreateContext(egl, EGL_NO_CONFIG_KHR, EGL_NO_CONTEXT, version);
    require(context && eglMakeCurrent(egl, EGL_NO_SURFACE, EGL_NO_SURFACE, context), "create a GLES context");
    return egl;
}

/// The memory layouts that the GPU can draw into. dispd picks one that the display can show.
static std::vector<std::uint64_t> modifiers(EGLDisplay egl, dispd::Format format) {
    EGLuint64KHR all[64];
    EGLBoolean read_only[64];
    EGLint count = 0;
    eglQueryDmaBufModifiersEXT(egl, EGLint(format), 64, all, read_only, &count);
    std::vector<std::uint64_t> drawable;
    for (EGLint i = 0; i < count; ++i) {
        if (!read_only[i]) drawable.push_back(all[i]);
    }
    return drawable;
}

/// A GL framebuffer on one of dispd's images.
struct Target {
    Target(EGLDisplay egl, const dispd::Image& image) {
        std::vector<EGLAttrib> list{EGL_WIDTH,
                                    EGLAttrib(image.extent.width),
                                    EGL_HEIGHT,
                                    EGLAttrib(image.extent.height),
                                    EGL_LINUX_DRM_FOURCC_EXT,
                                    EGLAttrib(image.format)};
        for (EGLAttrib i = 0; const auto [offset, pitch] : image.planes) {
            // EGL numbers each plane's attributes in a row: fd, offset, pitch; and low, high.
            const EGLAttrib fd = i < 3 ? EGL_DMA_BUF_PLANE0_FD_EXT + 3 * i : EGL_DMA_BUF_PLANE3_FD_EXT;
            const EGLAttrib low = EGL_DMA_BUF_PLANE0_MODIFIER_LO_EXT + 2 * i++;
            list.insert(list.end(), {fd, image.fd, fd + 1, EGLAttrib(offset), fd + 2, EGLAttrib(pitch)});
            list.insert(list.end(), {low, EGLint(image.modifier), low + 1, EGLint(image.modifier >> 32)});
        }
        list.push_back(EGL_NONE);
        EGLImage imported = eglCreateImage(egl, EGL_NO_CONTEXT, EGL_LINUX_DMA_BUF_EXT, nullptr, list.data());
        require(imported != EGL_NO_IMAGE, "import the display's buffer into EGL");
        glGenRenderbuffers(1, &renderbuffer);
        glBindRenderbuffer(GL_RENDERBUFFER, renderbuffer);
        glEGLImageTargetRenderbufferStorageOES(GL_RENDERBUFFER, imported);
        eglDestroyImage(egl, imported);
        glGenFramebuffers(1, &framebuffer);
        glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
        glFramebufferRenderbuffer(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_RENDERBUFFER, renderbuffer);
        require(glCheckFramebufferStatus(GL_FRAMEBUFFER) == GL_FRAMEBUFFER_COMPLETE, "draw into the display's buffer");
    }
    Target(const Target&) = delete;
    ~Target() {
        glDeleteFramebuffers(1, &framebuffer);
        glDeleteRenderbuffers(1, &renderbuffer);
    }

    GLuint renderbuffer = 0;
    GLuint framebuffer = 0;
};

/// Returns the place of the uniform that holds the angle and the aspect ratio.
static GLint use_triangle() {
    // An image's first row is the top of the screen, where GL has y = -1.
    const char* vertex = R"(
        attribute vec3 corner; uniform vec2 view; varying vec3 colour;
        void main() {
            float angle = view.x + dot(corner, vec3(0, 2.0944, 4.1888));
            gl_Position = vec4(0.8 * sin(angle) / view.y, -0.8 * cos(angle), 0, 1);
            colour = corner;
        })";
    const char* fragment = "varying mediump vec3 colour; void main() { gl_FragColor = vec4(colour, 1); }";
    const GLuint program = glCreateProgram();
    for (const auto& [kind, source] : {std::pair{GL_VERTEX_SHADER, vertex}, {GL_FRAGMENT_SHADER, fragment}}) {
        const GLuint shader = glCreateShader(GLenum(kind));
        glShaderSource(shader, 1, &source, nullptr);
        glCompileShader(shader);
        glAttachShader(program, shader);
    }
    glBindAttribLocation(program, 0, "corner");
    glLinkProgram(program);
    glUseProgram(program);
    require(glGetError() == GL_NO_ERROR, "build the shaders");
    static const GLfloat corners[] = {1, 0, 0, 0, 1, 0, 0, 0, 1};
    glVertexAttribPointer(0, 3, GL_FLOAT, GL_FALSE, 0, corners);
    glEnableVertexAttribArray(0);
    return glGetUniformLocation(program, "view");
}

/// Hands the image over with a fence, so that nobody waits for the GPU, or else waits here.
static void present(EGLDisplay egl, dispd::Swapchain& swapchain, const dispd::Image& image) {
    int fence = -1;
    if (has(egl, "EGL_ANDROID_native_fence_sync")) {
        EGLSync sync = eglCreateSync(egl, EGL_SYNC_NATIVE_FENCE_ANDROID, nullptr);
        glFlush();
        fence = eglDupNativeFenceFDANDROID(egl, sync);
        eglDestroySync(egl, sync);
    }
    if (fence < 0) glFinish();
    swapchain.present(image, fence);
    if (fence >= 0) close(fence);
}

int main() try {
    const dispd::Connection connection;
    EGLDisplay egl = start_egl(connection);
    const GLint view = use_triangle();
    dispd::Swapchain swapchain(connection, {.modifiers = modifiers(egl, dispd::Format::xrgb8888)});
    std::map<std::uint64_t, Target> targets;
    for (;;) {
        const dispd::Image image = swapchain.acquire();
        // A change of monitor brings new images, and the old ones never come round again.
        if (targets.size() > 4) targets.clear();
        glBindFramebuffer(GL_FRAMEBUFFER, targets.try_emplace(image.id, egl, image).first->second.framebuffer);
        const auto [width, height] = image.extent;
        glViewport(0, 0, GLsizei(width), GLsizei(height));
        glClearColor(16 / 255.0F, 20 / 255.0F, 40 / 255.0F, 1);
        glClear(GL_COLOR_BUFFER_BIT);
        glUniform2f(view, float(swapchain.vblank().counter % 628) / 100, float(width) / float(height));
        glDrawArrays(GL_TRIANGLES, 0, 3);
        present(egl, swapchain, image);
    }
} catch (const std::exception& error) {
    std::cerr << "gles: " << error.what() << '\n';
    return 1;
}
