"""A disk that a test may fill, or cut off."""

import errno
import fcntl
import os
import shutil
import struct
import subprocess
from pathlib import Path

import pytest

from harness import wait_until
from service.helpers import run_or_skip


class Disk:
    """An ext4 file system of its own for a service's data folder."""

    def __init__(self, service, image, megabytes=64):
        self.folder, self.image = service.data, image
        self.folder.mkdir(parents=True)
        run_or_skip("/sbin/mkfs.ext4", "-q", "-m0", "-b4096", image, f"{megabytes}M")
        run_or_skip("mount", "-oloop", image, self.folder)

    def fill(self):
        """Someone else takes the very last block."""
        with open(self.folder / "filler", "ab", buffering=0) as filler:
            for step in 1 << 20, 4096:
                with pytest.raises(OSError, match=os.strerror(errno.ENOSPC)):
                    while True:
                        os.posix_fallocate(filler.fileno(), os.fstat(filler.fileno()).st_size, step)

    def free_bytes(self):
        return shutil.disk_usage(self.folder).free

    def cut_power(self):
        """From now on no write reaches the disk, and those that were not synced never will."""
        assert self.folder.is_mount()
        shutdown, without_flushing = 0x8004587D, struct.pack("I", 2)  # EXT4_IOC_SHUTDOWN
        descriptor = os.open(self.folder, os.O_RDONLY)
        try:
            fcntl.ioctl(descriptor, shutdown, without_flushing)
        finally:
            os.close(descriptor)

    def unmount(self):
        wait_until(lambda: subprocess.run(["umount", self.folder]).returncode == 0, "the unmount")

    def remount(self):
        """Mounts a copy, as other mount namespaces may keep the old file system alive."""
        self.unmount()
        Path(shutil.copy(self.image, f"{self.image}.copy")).replace(self.image)
        subprocess.run(["mount", "-oloop", self.image, self.folder], check=True)
