# The functions of own.py beside the eLLC, all on the same payloads and the same uniform numbers.
inputs: []  # they read no file but own.py, so their counts are kept until that changes
frames: 100
figures:
  own:
    x: pe
    y: pdp
    pe: [0.02, 0.04, 0.06]
    K: 50
    curves:
      ellc: {label: eLLC}
      decoder: {label: Two passes, decoder: "own.py:two_passes"}
      code: {label: Skipping loop, scheme: "own.py:skipping_loop"}
      channel: {label: eLLC under bursts, channel: "own.py:bursts"}
  bursts:
    x: length
    y: pdp
    pe: 0.04
    K: 50
    channel: own.py:bursts
    set: {length: [1, 2, 3, 4]}
    curves:
      m2: {label: "M=2, T=2", T: 2}
      m3: {label: "M=3, T=2", T: 2, M: 3}
