"""Compile the layout kernel's loop. `python build_loop.py` does so in place; `pip install` does so as a hook.

Where it cannot be compiled, the installation goes on without it, and umbra uses the loop in plain Python.
"""

import pathlib
import shutil
import sys
import sysconfig
import tempfile

PACKAGE = pathlib.Path(__file__).resolve().parent / "rewrite" / "layout"


def compile_into(folder):
    """The path of the extension module, made with the compiler and the flags that Python was built with."""
    from setuptools import Distribution, Extension

    loop = Extension("_loop", [str(PACKAGE / "c" / "module.c")], py_limited_api=True)
    command = Distribution({"ext_modules": [loop], "packages": []}).get_command_obj("build_ext")
    command.build_lib = command.build_temp = folder
    command.ensure_finalized()
    command.run()
    return pathlib.Path(command.get_ext_fullpath("_loop"))


def put_in_place(built):
    (PACKAGE / built.name).unlink(missing_ok=True)  # a running process may have the old one mapped
    shutil.copy(built, PACKAGE)


def get_build_hook():
    from hatchling.builders.hooks.plugin.interface import BuildHookInterface

    class Hook(BuildHookInterface):
        def initialize(self, version, build_data):
            self.folder = tempfile.TemporaryDirectory()
            try:
                built = compile_into(self.folder.name)
            except Exception as error:
                self.app.display_warning(f"umbra will use its plain loop; compiling failed: {error}")
                return
            if version == "editable":
                put_in_place(built)
                return
            platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
            build_data.update(pure_python=False, tag=f"cp311-abi3-{platform}")
            build_data["force_include"][str(built)] = f"rewrite/layout/{built.name}"

        def finalize(self, version, build_data, artifact_path):
            self.folder.cleanup()

    return Hook


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        put_in_place(compile_into(scratch))
    print(f"compiled the loop into {PACKAGE}", file=sys.stderr)
