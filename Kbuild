# SPDX-License-Identifier: GPL-2.0

# Outside a kernel tree nothing reads Kconfig, so make its choices here.
# The command line overrides them: make CONFIG_KTM_DEBUG=y CONFIG_KTM_SAMPLES=n
ifneq ($(KBUILD_EXTMOD),)
export CONFIG_KTM := m
export CONFIG_KTM_ENGINES := m
export CONFIG_KTM_OBJECTS := m
export CONFIG_KTM_CONTENTION := $(CONFIG_DEBUG_FS)
export CONFIG_KTM_SAMPLES := m
export CONFIG_KTM_TORTURE_TEST := m
export CONFIG_KTM_KUNIT_TEST := $(if $(CONFIG_KUNIT),m)

# Any other value would quietly leave the feature out.
ifneq ($(filter-out y n,$(CONFIG_KTM_DEBUG)),)
$(error CONFIG_KTM_DEBUG is "$(CONFIG_KTM_DEBUG)": set it to y or n)
endif
ifneq ($(filter-out m n,$(CONFIG_KTM_OBJECTS)),)
$(error CONFIG_KTM_OBJECTS is "$(CONFIG_KTM_OBJECTS)": set it to m or n)
endif
ifneq ($(filter-out y n,$(CONFIG_KTM_CONTENTION)),)
$(error CONFIG_KTM_CONTENTION is "$(CONFIG_KTM_CONTENTION)": set it to y or n)
endif
# Kbuild's "clean" reads no configuration, and so is let through.
ifeq ($(CONFIG_MODULES)-$(CONFIG_KTM_CONTENTION)-$(CONFIG_DEBUG_FS),y-y-)
$(error CONFIG_KTM_CONTENTION needs a kernel with CONFIG_DEBUG_FS)
endif

subdir-ccflags-y += -DCONFIG_KTM_MODULE=1
subdir-ccflags-$(CONFIG_KTM_DEBUG) += -DCONFIG_KTM_DEBUG=1
subdir-ccflags-$(CONFIG_KTM_CONTENTION) += -DCONFIG_KTM_CONTENTION=1
ifeq ($(CONFIG_KTM_KUNIT_TEST),m)
subdir-ccflags-y += -DCONFIG_KTM_KUNIT_TEST_MODULE=1
endif

ktm-version := $(shell sed -n 's/^PACKAGE_VERSION=//p' $(src)/dkms.conf 2>/dev/null)
subdir-ccflags-y += $(if $(ktm-version),-DKTM_VERSION='$(ktm-version)')

# The kernel's headers may hold those of another ktm, so ours go first.
LINUXINCLUDE := -I$(src)/ktm/include $(LINUXINCLUDE)
else
# scripts/add-to-kernel moves the headers to the kernel's include/; a plain copy does not.
# Before Linux 6.10, $(src) inside a kernel tree is relative to $(srctree).
subdir-ccflags-y += $(addprefix -I,$(firstword \
	$(wildcard $(src)/ktm/include $(srctree)/$(src)/ktm/include)))
endif

obj-$(CONFIG_KTM) += ktm/
obj-$(CONFIG_KTM_SAMPLES) += samples/
