"""What pyproject.toml cannot say: the cffi module, and configs/ shipped inside the package."""

from pathlib import Path

from setuptools import find_packages, setup

setup(
    cffi_modules=["c_kernels/build.py:builder"],
    packages=[*find_packages(include=["relay_rt*"]), "relay_rt.configs"],
    package_dir={"relay_rt.configs": "configs"},
    package_data={
        "relay_rt": ["py.typed", "*.pyi"],
        "relay_rt.views.report": ["page.css", "page.js"],
        "relay_rt.studies": ["summary.js"],
        "relay_rt.configs": [
            str(p.relative_to("configs")) for p in Path("configs").rglob("*.toml")
        ],
    },
)
