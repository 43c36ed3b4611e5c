# SPDX-License-Identifier: GPL-2.0
"""Sphinx's settings. "make docs" names a kernel tree, for its kernel-doc extension."""

import os
import sys

linux = os.environ["LINUX"]
sys.path.insert(0, os.path.join(linux, "Documentation", "sphinx"))

project = "ktm"
extensions = ["kerneldoc"]
exclude_patterns = ["performance/*"]
highlight_language = "none"
primary_domain = "c"
html_show_copyright = False

kerneldoc_bin = os.path.join(linux, "scripts", "kernel-doc")
kerneldoc_srctree = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))

# In a declaration, this marks a parameter for sparse alone.
c_id_attributes = ["__force"]
