"""Our parts by name, under the setting that chooses among them: each one's class in this package, and its help.

A class is imported only when it is chosen. So `--help` is quick, and no stored count depends on this table.
"""

CATALOGUE = {
    "scheme": {
        "ellc": ("sections.codes:LinkedLoop", "the enhanced linked loop code"),
        "llc": ("sections.codes:FixedRootLinkedLoop", "the same code, always decoded from section 0"),
        "tree": ("sections.codes:Tree", "the tree code of coded compressed sensing"),
        "ldpc": ("sections.codes:LdpcRing", "a ring of low-density parity checks"),
        "mixed": ("sections.codes:MixedLoop", "ubce's own for the erasure channels, a linked loop with global bits"),
    },
    "channel": {
        "B": ("sections.channels:BChannelPart", "erases symbols, and lists each as often as it arrived"),
        "A": ("sections.channels:AChannelPart", "erases symbols, and lists each once"),
        "gaussian": ("waveforms.channels:Gaussian", "adds up real words, and adds noise"),
        "rayleigh": (
            "waveforms.rayleigh:Rayleigh",
            "gives each word a random complex gain at each antenna, and adds noise",
        ),
    },
    "decoder": {
        "paper": ("sections.paper:PaperPart", "the paper's decoder"),
        "reference": ("sections.paper:ReferencePart", "the same in plain Python, slow but readable"),
        "joint": ("sections.joint:JointPart", "ubce's own, which weighs whole sets of words"),
    },
    "system": {
        "ladder": ("ladder.part:LadderPart", "ubce's own for the Gaussian channel, with users at unequal power"),
        "noncoherent": ("noncoherent.part:NoncoherentPart", "ubce's own for the Rayleigh channel, without pilots"),
    },
}
