# The noncoherent receiver's gap to the converse, from one antenna to 128.
output: paper_figures/antennas
system: noncoherent
K: 100
payload_bits: 100
max_error: 0.05
threshold_precision_db: 0.2

figures:
  required:
    title: "100 users with 100 bits each: this project's result, not the paper's"
    x: antennas
    y: threshold
    log_x: true
    curves:
      few: {label: "ubce's noncoherent receiver, n = 30,000", antennas: [1, 2, 4, 8, 16], channel_uses: 30000, color: red, mark: circle}
      many: {label: "The same, n = 3,200", antennas: [32, 64, 128], channel_uses: 3200, color: red, mark: square}
      converse: {label: "Converse: no code does better", limit: converse, color: gray, line: dashed}
