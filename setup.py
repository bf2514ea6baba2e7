"""Installs the top-level folders inside the one package, also where a checkout has no symbolic links."""

from setuptools import find_packages, setup

FOLDERS = {f"gridspares.{name}": name for name in ("flows", "tasks", "dashboards", "config", "data")}

packages = set(find_packages(include=["gridspares*"])) | set(FOLDERS)
for package, folder in FOLDERS.items():
    packages |= {f"{package}.{inner}" for inner in find_packages(folder)}

setup(packages=sorted(packages), package_dir={"gridspares": "gridspares", **FOLDERS})
