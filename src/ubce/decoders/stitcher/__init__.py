"""Finds every codeword whose unerased symbols are all in the lists. Decoders are policies on top of this.

A path is held as *a codeword that agrees with the symbols chosen so far*. Choosing one more symbol adds a
codeword that is zero on the sections chosen before (`steps`), so a finished path is its own solution, with its
erased symbols filled in. An erasure is simply a section that the path skips, and all erasure patterns that begin
alike share their work (`search`). Most paths die within the first few sections, and for those a faster form with
one machine word for each path takes over (`opening`).
"""
