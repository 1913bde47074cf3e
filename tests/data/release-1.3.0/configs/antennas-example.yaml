# The scheme of antennas.py on the Rayleigh channel, beside ubce's own and the converse.
inputs: []
figures:
  antennas:
    x: antennas
    y: threshold
    log_x: true
    antennas: [2, 4, 8, 16, 32]
    channel: rayleigh
    K: 5
    payload_bits: 10
    channel_uses: 200
    max_error: 0.1
    threshold_precision_db: 0.5
    curves:
      pursuit: {label: Matching pursuit, system: "antennas.py:Pursuit"}
      noncoherent: {label: "ubce's noncoherent receiver", system: noncoherent}
      converse: {label: Converse, limit: converse}
