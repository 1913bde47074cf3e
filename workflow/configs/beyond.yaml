# This project's mixed code and joint decoder, beside the paper's decoder, fair rivals and the limits.
output: paper_figures/beyond
frames: 100
shard_frames: 50
max_pdp: 0.1
max_php: 0.01
threshold_precision: 0.05

figures:
  mixed:
    title: "The paper's Fig. 2 with ubce's own code, decoder and bounds (B-channel)"
    x: K
    y: threshold
    y_range: [0, 0.45]
    K: [25, 50, 100, 150, 225]
    curves:
      converse: &converse {label: "Converse: no code does better", limit: converse, color: black, line: dashed}
      random_coding: {label: "Random coding: some code does as well", limit: random_coding, color: gray, line: dotted}
      mixed:
        label: "Mixed code, joint decoder, confidence 0.9"
        scheme: mixed
        min_confidence: 0.9  # chosen on seed 100: from K=50 up, the default meets the limit on PHP first
        threshold_precision: 0.015
        threshold_frames: 500
        color: violet
        mark: triangle
      default_confidence:
        label: "The same, default confidence"
        scheme: mixed
        K: [25]
        threshold_precision: 0.015
        threshold_frames: 500
        color: red
        mark: dot
      paper: &paper {label: "eLLC with M=2, the paper's decoder", color: blue, mark: diamond, frames: 500, shard_frames: 500}

  work:
    title: "ubce's joint decoder at rising work limits (K = 100, p_e = 0.18)"
    x: work
    y: pdp
    log_x: true
    log_y: true
    pe: 0.18
    decoder: joint
    work_limit: [1e7, 3e7, 1e8, 3e8, 1e9, 1e10]
    curves:
      m3: {label: "M=3", M: 3, color: teal, mark: square}
      g1: {label: "M=2, one global bit", global_bits: 1, color: orange, mark: circle}
      g2: {label: "M=2, two global bits: the mixed code", global_bits: 2, color: violet, mark: triangle}
      g3: {label: "M=2, three global bits", global_bits: 3, color: brown, mark: dot}

  pdp:
    title: "ubce's joint decoder: this project's result, not the paper's (K = 100, B-channel)"
    x: pe
    y: pdp
    log_y: true
    y_range: [0.0005, 1]
    pe: &erasures [0.025, 0.05, 0.075, 0.1, 0.125, 0.15, 0.175]
    curves:
      paper: *paper
      tree: &tree
        label: "Tree code, paper's decoder with T=1"
        scheme: tree
        T: 1
        roots: adaptive
        color: brown
        mark: dot
        frames: 500
        shard_frames: 500
      ldpc: &ldpc {<<: *tree, label: "LDPC ring, paper's decoder with T=1", scheme: ldpc, color: olive}
      joint_m2: &joint_m2 {label: "eLLC with M=2, joint decoder", decoder: joint, color: red, mark: circle}
      joint_m3: &joint_m3 {label: "eLLC with M=3, joint decoder", decoder: joint, M: 3, color: teal, mark: square}
      genie_m2: &genie_m2 {label: "Genie, M=2", limit: genie, color: red}
      genie_m3: &genie_m3 {label: "Genie, M=3", limit: genie, M: 3, color: teal}
      at_most_1: &at_most_1 {label: "At most 1 erasure", limit: erasures, T: 1, line: dotted, color: black}
      at_most_2: &at_most_2 {label: "At most 2 erasures", limit: erasures, T: 2, line: dotted, color: gray}
      at_most_3: &at_most_3 {label: "At most 3 erasures", limit: erasures, T: 3, line: dotted, color: violet}

  php:
    title: "ubce's joint decoder: this project's result, not the paper's (K = 100, B-channel)"
    x: pe
    y: php
    log_y: true
    y_range: [0.00003, 0.5]
    pe: *erasures
    curves: {paper: *paper, tree: *tree, ldpc: *ldpc, joint_m2: *joint_m2, joint_m3: *joint_m3}

  threshold:
    title: "ubce's joint decoder: this project's result, not the paper's (B-channel)"
    x: K
    y: threshold
    y_range: [0, 0.45]
    K: &users [25, 50, 100, 150]
    curves:
      paper: *paper
      joint_m2: *joint_m2
      joint_m3: *joint_m3
      genie_m2: *genie_m2
      genie_m3: *genie_m3
      at_most_1: *at_most_1
      at_most_2: *at_most_2
      at_most_3: *at_most_3
      converse: *converse

  rivals:
    title: "Codes of rate 1/2, all through the eLLC's decoder (T=1, with SIC)"
    x: K
    y: threshold
    K: *users
    threshold_precision: 0.02
    threshold_frames: 5000
    curves:
      ellc: {<<: *paper, label: "eLLC, M=2"}
      ldpc: {<<: *ldpc, label: LDPC ring}
      tree_paper: {<<: *tree, label: "Tree 0,6,8×12,10,16 (the paper's)"}
      tree_even:
        {<<: *tree, label: "Tree 0,8×14,16", color: orange, parity_bits: [0, 8, 8, 8, 8, 8, 8, 8, 8, 8, 8, 8, 8, 8, 8, 16]}
      tree_rising:
        <<: *tree
        label: "Tree 0,6,7×7,8,8,9,10,10,12,16"
        color: violet
        parity_bits: [0, 6, 7, 7, 7, 7, 7, 7, 7, 8, 8, 9, 10, 10, 12, 16]
      tree_two_last:
        <<: *tree
        label: "Tree 0,7×8,8×5,16,16"
        color: red
        parity_bits: [0, 7, 7, 7, 7, 7, 7, 7, 7, 8, 8, 8, 8, 8, 16, 16]
      tree_three_last:
        <<: *tree
        label: "Tree 0,6×4,7×8,16×3"
        color: teal
        parity_bits: [0, 6, 6, 6, 6, 7, 7, 7, 7, 7, 7, 7, 7, 16, 16, 16]
      at_most_1: *at_most_1
