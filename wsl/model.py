"""All that a translated Python model imports."""

from typing import NoReturn

from wsl.translate.statements import Statements


class Model(Statements):
    def main(self) -> NoReturn:
        """Run with the flags on the command line, print the result, and exit."""
        from wsl.cli.model import run_model

        run_model(self)

    def compile_objects(self, file: str) -> NoReturn:
        """Compile the real objects for the C or C++ model in the folder of `file`, and exit."""
        from wsl.cli.model import compile_model

        compile_model(self, file)
