# Every key of this release.
output: tables
inputs: []
compare: false
seed: 3
K: 12
work_limit: 1.0e+8
shard_frames: 20
frames: 20
x-small: &small {L: 8, J: 10, payload_bits: 32}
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
    legend: below
    pe: 0.02,0.1
    curves:
      loop: {L: 15, J: 14, M: 3, payload_bits: 100, blocks: plain, sic: phase, roots: first, T: 2, pe_labels: [left, none]}
      tree: {scheme: tree, parity_bits: [0, 8, 8, 8, 16], per_root: all, channel: A, false_alarm_rate: 0.5, errors: 20}
      looks: {label: A label, latex_label: $x$, color: teal, mark: dot, line: dotted, precision: 0.5, frames: 200}
      stored: {codebook: codebook.json}
  bursts:
    x: length
    y: pdp
    pe: 0.1
    channel: own.py:bursts
    set: {length: [1, 3]}
    curves:
      ellc:
  gaussian:
    <<: *small
    x: ebn0
    y: pdp
    channel: gaussian
    channel_uses: 2000
    list_size: 16
    K: 5
    ebn0: [4, 6]
    curves:
      paper: {decoder: paper}
  required:
    <<: *small
    x: K
    y: threshold
    channel: gaussian
    K: [5]
    max_pdp: 0.2
    threshold_precision_db: 1
    threshold_frames: 60
    curves:
      paper:
      rival: {published: ccs_amp_bp}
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
  joint:
    <<: *small
    x: K
    y: pdp
    K: [3]
    pe: 0.05
    curves:
      genie: {limit: genie}
  waveforms:
    x: ebn0
    y: pupe
    x_label: Energy $E$
    y_label: Errors
    error_bars: false
    K: 4
    payload_bits: 8
    channel_uses: 400
    ebn0: [2, 6]
    frames: 100
    curves:
      aloha: {system: "aloha.py:Aloha", set: {slots: 4}}
      faded: {system: "aloha.py:Aloha", channel: "aloha.py:rayleigh"}
  bounds:
    x: K
    y: threshold
    K: [2, 4]
    payload_bits: 16
    channel_uses: 1000
    threshold_frames: 10
    threshold_lowest_db: 0
    threshold_highest_db: 9
    curves:
      ladder: {system: ladder, bins: 2, K: [4]}
      average: {limit: random_coding}
      peak: {limit: random_coding_peak}
      converse: {limit: converse}
      plain: {published: rival.csv}
      from_r: {published: rival_from_r.csv}
      picked: {published: rival_wide.csv, columns: [K, ebn0]}
  fading:
    x: antennas
    y: error
    width: 8cm
    height: 0.5\columnwidth
    axis_options: ['grid=none']
    channel: rayleigh
    K: 3
    payload_bits: 6
    channel_uses: 100
    antennas: [1, 4]
    ebn0: 3
    frames: 100
    curves:
      pursuit: {system: "antennas.py:Pursuit"}
  fading_bound:
    x: K
    y: threshold
    channel: rayleigh
    K: [100, 300]
    payload_bits: 100
    channel_uses: 3200
    antennas: 50
    max_error: 0.05
    curves:
      converse: {limit: converse}
      fasura: {published: fasura}
  erasure_bound:
    x: K
    y: threshold
    channel: B
    K: [25, 100]
    curves:
      converse: {limit: converse}
