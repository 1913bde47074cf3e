# Every key of this release.
output: tables
compare: false
seed: 3
K: 12
work_limit: 1.0e+8
shard_frames: 20
frames: 30
figures:
  rates:
    x: pdp
    y: php
    title: Rates
    tex: rates_picture
    log_x: false
    log_y: true
    x_range: [0, 1]
    y_range: [1e-4, 1]
    legend: north west
    pe: 0.02,0.1
    curves:
      loop: {L: 15, J: 14, M: 3, payload_bits: 100, blocks: plain, sic: phase, roots: first, T: 2, pe_labels: [left, none]}
      tree: {scheme: tree, parity_bits: [0, 8, 8, 8, 16], channel: A, false_alarm_rate: 0.5, errors: 20, frames: 200}
      looks: {label: A label, latex_label: $x$, color: teal, mark: dot, line: dotted, precision: 0.5, frames: 200}
  users:
    x: K
    y: pdp
    K: [5, 10]
    pe: 0.05
    curves:
      ellc: {decoder: paper}
      floor: {limit: erasures, T: 1}
      genie: {limit: genie, L: 8, payload_bits: 64, decoder: joint, min_confidence: 0.9}
  limits:
    x: K
    y: threshold
    K: [5, 10]
    max_pdp: 0.2
    max_php: 0.05
    threshold_precision: 0.2
    threshold_frames: 100
    curves:
      ellc:
      floor: {limit: erasures}
