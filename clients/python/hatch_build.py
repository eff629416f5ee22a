"""Generates past_client._v1 from the .proto files whenever the wheel is built."""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class Messages(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        protos = Path(self.root, "proto").resolve()
        package = Path(self.root, "clients", "python", "src", "past_client", "_v1")
        shutil.rmtree(package, ignore_errors=True)
        package.mkdir()
        (package / "__init__.py").touch()
        with tempfile.TemporaryDirectory() as out:
            protoc = [
                sys.executable,
                "-m",
                "grpc_tools.protoc",
                f"-I{protos}",
                f"--python_out={out}",
                f"--pyi_out={out}",
            ]
            subprocess.run([*protoc, *sorted(protos.glob("past/v1/*.proto"))], check=True)
            for made in Path(out, "past", "v1").iterdir():
                # The top-level name `past` belongs to the widely installed package `future`.
                code = re.sub(
                    r"(^from |')past\.v1(?= import |\.\w+_pb2')", r"\1past_client._v1", made.read_text(), flags=re.M
                )
                (package / made.name).write_text(code)

        needed = re.search(r"Protobuf Python Version: (\S+)", (package / "types_pb2.py").read_text())
        if not needed:
            raise RuntimeError("the generated code does not say which protobuf it needs; install a newer grpcio-tools")
        build_data["dependencies"].append(f"protobuf>={needed[1]}")
