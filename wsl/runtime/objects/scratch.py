"""The files that synthetic objects really read and write."""

import contextlib
import tempfile

import numpy as np

from wsl.base.errors import WslError
from wsl.native import Byte, Span, Struct, address_of, rarely, table
from wsl.runtime.control import Control
from wsl.runtime.system import pread, pwrite

BLOCK = 1 << 20
OUTPUT_LIMIT = 1 << 26  # Writing wraps round here, so a long run does not fill the disk.


class Scratch(Struct):
    """One thread's files. They have no names, so not even a killed run leaves them behind."""

    control: Control
    input: int
    output: int
    output_offset: int
    buffer: Span[Byte]

    def __init__(self, control: Control, cleanup: contextlib.ExitStack, reads: bool, writes: bool) -> None:
        self.control = control
        self.buffer = Span(table(np.uint8, BLOCK if reads or writes else 0))
        try:
            if reads:
                source = cleanup.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
                source.write(bytes(range(256)) * (2 * BLOCK // 256))
                source.flush()
                self.input = source.fileno()
            if writes:
                self.output = cleanup.enter_context(tempfile.TemporaryFile()).fileno()  # noqa: SIM115
        except OSError as error:
            raise WslError(f"Cannot make the run's scratch file: {error}. Set TMPDIR to a folder with room.") from None

    @rarely
    def read(self, size: int, event_index: int) -> bool:
        offset = (event_index * (size & (BLOCK - 1))) & (BLOCK - 1)
        while size > 0:
            self.control.check()
            moved = pread(self.input, address_of(self.buffer), min(size, BLOCK), offset)
            if moved <= 0:
                return False
            size -= moved
        return True

    @rarely
    def write(self, size: int) -> bool:
        while size > 0:
            self.control.check()
            moved = pwrite(self.output, address_of(self.buffer), min(size, BLOCK), self.output_offset)
            if moved <= 0:
                return False
            self.output_offset = (self.output_offset + moved) % OUTPUT_LIMIT
            size -= moved
        return True
