import platform
import subprocess
import sys

import pytest

# In a process of its own, since the settings cannot be undone.
STEPS = """
import resource, sys
from beatgate.training.allocator import reuse_freed_memory

def step():
    return [bytearray(2**20) for _ in range(64)]

if sys.argv[1] == "reuse":
    assert reuse_freed_memory()
step()
before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
for _ in range(5):
    step()
print(resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before)
"""


def page_faults(mode):
    return int(subprocess.run([sys.executable, "-c", STEPS, mode], capture_output=True, check=True).stdout)


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="only glibc has these settings")
def test_later_steps_reuse_the_memory_of_the_first():
    by_default = page_faults("default")
    if by_default < 1000:
        pytest.skip("this machine's allocator already keeps freed memory, or its page faults are not counted")
    assert page_faults("reuse") < by_default / 20
