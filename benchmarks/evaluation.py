"""`ibm evaluate` on 1,024 replicates, made by repeating those of a file that has 16, 32 or 64.

python benchmarks/evaluation.py screening-strategies.h5
"""

import shutil
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np

from measure import hardware, ibm_command

REPLICATES = 1024


def repeat(group: h5py.Group) -> None:
    """Chunks are copied as they are stored, which takes no time."""
    for name, old in list(group.items()):
        del group[name]  # all are made anew, since the order of the axes counts
        if old.is_scale:
            labels = np.arange(REPLICATES) if name == "replicate" else old[()]
            group.create_dataset(name, data=labels, dtype=old.dtype).make_scale(name)
            continue
        shape = (len(old), REPLICATES, *old.shape[2:])
        new = group.create_dataset_like(name, old, shape=shape)
        for chunk in old.iter_chunks():
            scenario, first, *rest = corner = tuple(part.start for part in chunk)
            _, stored = old.id.read_direct_chunk(corner)
            for start in range(first, REPLICATES, old.shape[1]):
                new.id.write_direct_chunk((scenario, start, *rest), stored)


if __name__ == "__main__":
    print(hardware())
    with tempfile.TemporaryDirectory() as folder:
        path = shutil.copy(sys.argv[1], Path(folder, "repeated.h5"))
        with h5py.File(path, "r+") as file:
            file.attrs["replicates"] = REPLICATES
            for group in file.values():
                if "replicate" in group:
                    repeat(group)
        print("One parameter set:", ibm_command("evaluate", path))
        with h5py.File(path, "r+") as file:
            file["draws/value"][:, :, 0] = np.linspace(0.1, 0.2, REPLICATES)
        print("A set for each replicate:", ibm_command("evaluate", path))
