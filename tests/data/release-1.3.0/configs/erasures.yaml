# Two figures of your own: PDP and PHP against p_e, on log axes.
K: 100
pe: [0.005, 0.01, 0.02, 0.04, 0.08]
figures:
  drops:
    x: pe
    y: pdp
    log_x: true
    log_y: true
    precision: 0.1   # each point runs until its 95% interval is within 10%...
    frames: 5000     # ...or for this many frames
    curves:
      m2: {label: "eLLC, M=2"}
      m2_two: {label: "eLLC, M=2, T=2", T: 2}
      tree: {label: Tree code, scheme: tree}
      floor: {label: Any one-erasure decoder at best, limit: erasures, T: 1}
  hallucinations:
    x: pe
    y: php
    log_x: true
    log_y: true
    errors: 30       # each point runs until it has seen 30 false payloads...
    frames: 1000     # ...or for this many frames
    curves:
      full_rank: {label: Full-rank blocks}
      plain: {label: Plain blocks, blocks: plain}
