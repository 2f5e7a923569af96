"""Scores vectors on request with whichever install it finds: one line of JSON in, one out."""

import json
import sys
import time
from functools import partial

import amocoala_pyabc as amo

if __name__ == "__main__":
    for line in sys.stdin:
        file, vectors, preset = json.loads(line)
        score = partial(amo.score, amo.read(file), preset=preset, seed=1, threads=1)
        score([(1, 0, 0, 0)], trees=1)  # compiles
        started = time.process_time()
        table = score(vectors)
        print(json.dumps([time.process_time() - started, table.to_numpy().tolist()]), flush=True)
