# This project's result on the Gaussian channel: the paper's code, 128 bits in 38,400 real channel uses.
output: paper_figures/gaussian
channel: gaussian
frames: 100
shard_frames: 50
max_pdp: 0.05
threshold_frames: 200

figures:
  required:
    title: "Eb/N0 for PUPE 0.05: this project's result, not the paper's"
    x: K
    y: threshold
    y_range: [-0.5, 6]
    legend: below
    K: [25, 50, 100, 150, 200, 250, 300]
    curves:
      amp_tree: {label: "AMP, then a tree decoder (published)", published: amp_tree, color: brown, mark: dot}
      ccs_amp: {label: "CCS-AMP (published)", published: ccs_amp, color: blue, mark: square}
      coded_demixing: {label: "Coded demixing (published)", published: coded_demixing, color: teal, mark: triangle}
      joint: {label: "The paper's code, ubce's joint decoder", decoder: joint, color: red, mark: circle}
      random_coding: {label: "Random coding, average power", limit: random_coding, color: gray, line: dashed}

  pupe:
    title: "PUPE at K = 100, one thing at a time: this project's result, not the paper's"
    x: ebn0
    y: pdp
    log_y: true
    y_range: [0.0002, 1]
    legend: below
    curves: &steps
      tree:
        {label: "Tree code, tree decoder", scheme: tree, per_root: all, ebn0: [3, 3.5, 4, 4.5, 5], color: brown, mark: dot}
      paper: {label: "eLLC, the paper's decoder", ebn0: [2.5, 3, 3.5, 4, 4.5], color: blue, mark: diamond}
      hard:
        label: Joint decoder, hard lists
        decoder: joint
        list_size: 110
        ebn0: [2, 2.4, 2.8, 3.2, 3.6]
        color: teal
        mark: square
      values:
        label: Joint decoder, values
        decoder: joint
        feedback: "off"
        ebn0: [0.6, 0.9, 1.2, 1.5, 1.8]
        color: orange
        mark: triangle
      feedback: &feedback
        label: Joint decoder, values and feedback
        decoder: joint
        ebn0: [0, 0.2, 0.4, 0.6, 0.9]
        color: red
        mark: circle
      tree_feedback: {<<: *feedback, label: The same on the tree code, scheme: tree, color: gray, mark: dot, line: dashed}

  php:
    title: "PHP of the same receivers: this project's result, not the paper's"
    x: ebn0
    y: php
    log_y: true
    y_range: [0.00003, 0.3]
    legend: below
    curves: *steps
