"""List recovery by meeting in the middle, for a ring with global parity bits.

A global bit rejects no path until the path has gone all round the ring. So for each pattern of erasures, this search
lists the paths of two arcs that pass their own local checks, and joins them on all other checks through a hash table.
That takes about the square root of the work, and an erasure between the arcs costs nothing. The idea is that of
docs/references.md#horowitz-and-sahni-1974.

1. `syndromes` gives each listed symbol its share of the code's syndrome, and takes the erased sections out of it.
2. `arcs` cuts the ring where the fewest paths are to be expected.
3. `paths` lists each arc's paths, and `join` finds the pairs whose syndromes cancel.
"""
