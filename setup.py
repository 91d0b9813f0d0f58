"""What pyproject.toml cannot say: the cffi module, and the configs and header that ship inside."""

from pathlib import Path

from setuptools import find_packages, setup

setup(
    cffi_modules=["c_kernels/build.py:builder"],
    packages=[*find_packages(include=["relay_rt*"]), "relay_rt.configs", "relay_rt.include"],
    package_dir={"relay_rt.configs": "configs", "relay_rt.include": "c_kernels/plugins/include"},
    package_data={
        "relay_rt": ["py.typed", "*.pyi"],
        "relay_rt.views.report": ["*.css", "*.js"],
        "relay_rt.views.panel": ["*.html", "*.css", "*.js"],
        "relay_rt.include": ["*.h"],
        "relay_rt.relay.plugins": ["template.*"],
        "relay_rt.studies": ["summary.js"],
        "relay_rt.configs": [
            str(p.relative_to("configs")) for p in Path("configs").rglob("*.toml")
        ],
    },
)
