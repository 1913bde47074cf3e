"""List recovery with erasures: finds every codeword whose unerased symbols are all in the lists.

A path is held as *a codeword that agrees with the symbols chosen so far*. Choosing one more symbol adds a correcting
codeword that is zero on the sections chosen before (`steps`), so a finished path is its own solution, with its erased
symbols filled in. An erasure is a section that the path skips, and all erasure patterns that begin alike share their
work (`search`). Most paths fail a check within the first few sections. Over that erasure-free prefix, a path is only
its partial syndromes, in one machine word (`prefix`). `sequential` is the search for symbols with likelihoods.
"""
